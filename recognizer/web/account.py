"""Makes the record of a training, from what it found in its snapshot of the takes."""

from pathlib import Path

from markupsafe import escape

from recognizer.corpus.recordings import is_special
from recognizer.evaluation.self_test import SelfTested
from recognizer.reports.evaluation import Evaluation
from recognizer.web import findings, schemas
from recognizer.web.saved_model import Record, take_key
from recognizer.web.snapshot import Snapshot
from recognizer.web.take_files import prints_of
from recognizer.web.wording import without_flags


def record_of(snapshot: Snapshot, tested: SelfTested, warnings: list[str]) -> Record:
    """It knows takes by their sound, since they may be moved."""
    takes = {word: list(own.values()) for word, own in snapshot.folder.by_word().items() if own}
    words = {path: word for word, own in takes.items() for path in own}

    def by_key(found: dict[Path, str]) -> dict[str, str]:
        return {take_key(words[path], prints_of(path).whole): found[path] for path in found}

    retried = {p: word for p, word in words.items() if is_special(word) or p in snapshot.mistakes}
    wrong = findings.still_wrong(tested.model, retried)
    evaluation = Evaluation.of(tested.scorecard) if tested.scorecard else None
    training = findings.summary(tested, evaluation)
    if snapshot.mistakes:
        right = sum(path not in wrong for path in snapshot.mistakes)
        training.mistakes = schemas.Mistakes(right=right, total=len(snapshot.mistakes))
    warned, others = _sorted_out(warnings, words)
    training.warnings = [without_flags(snapshot.with_real_paths(other)) for other in others]
    copy, real = escape(snapshot.folder.root), escape(snapshot.source)
    return Record(
        training=training,
        report=report_of(evaluation).replace(copy, real) if evaluation else None,
        takes=snapshot.digest,
        sounds={word: [prints_of(path).whole for path in own] for word, own in takes.items()},
        doubts=by_key(warned | findings.doubts(tested) | wrong),
        heard_as=by_key(findings.heard_as(tested)),
    )


def report_of(evaluation: Evaluation) -> str:
    """The page of `crossval --report`."""
    from recognizer.reports.pages.report import report_page

    return report_page(evaluation.to_dict(), evaluation.outcomes).html()


def _sorted_out(warnings: list[str], words: dict[Path, str]) -> tuple[dict[Path, str], list[str]]:
    """The warnings about one take, as its doubt; and the others."""
    doubts, others = {}, []
    for warning in warnings:
        path = next((path for path in words if str(path) in warning), None)
        if path is None:
            others.append(warning)
        elif why := warning.partition(f"{path}: ")[2]:
            doubts[path] = without_flags(why)
        else:
            others.append(warning.replace(str(path), f"a take of {words[path]!r}"))
    return doubts, others
