"""What a training found, as the page tells it: the held-out score, and what to look at."""

from collections import Counter
from pathlib import Path

from recognizer.corpus.labels import key
from recognizer.corpus.recordings import is_special
from recognizer.evaluation.evaluate import Scorecard
from recognizer.evaluation.outcomes import Outcome
from recognizer.evaluation.self_test import SelfTested
from recognizer.reports import caveats
from recognizer.reports.evaluation import Evaluation
from recognizer.web import schemas
from recognizer.words.recognizer import Recognizer

SHOWN_CONFUSIONS = 5
"""The page names the commonest, and the report has the rest."""
ALIKE_MISTAKES = 2
"""Two words are too alike if so many takes of either were heard as the other. One may be a slip."""
ALIKE_SHARE = 0.1
"""And if those are at least this share of their takes."""
DOUBTFUL_CONFIDENCE = 0.2
"""A right answer with less confidence than this is more than a near miss."""
TOO_FEW = "There are too few takes to hold some out and measure. Record five of each word."
SAME_VOICES = "It was tested on the voices that it learnt from. Expect less from other people."
ONE_WORD = "With one word there is nothing to confuse it with. Try it on other words too."
NOT_TESTED = "{word!r} was not tested, since it had too few takes or voices to hold some out."
ODD = "is unlike the other takes of its word"
HARD = "is hard to recognize"
FEWEST_TO_DOUBT = 3
"""With fewer takes, a word's model has learnt too little to say that a held-out one is hard."""


def summary(tested: SelfTested, evaluation: Evaluation | None) -> schemas.Training:
    outcomes = _fair(evaluation)
    notes = _caveats(evaluation) if evaluation and outcomes else [TOO_FEW]
    if len(tested.model.words) == 1:
        notes.append(ONE_WORD)
    return schemas.Training(
        state="done",
        progress=1,
        words=list(tested.model.words),
        held_out=_held_out(outcomes) if outcomes else None,
        alike=_alike(tested),
        notes=notes,
    )


def doubts(tested: SelfTested) -> dict[Path, str]:
    """For each doubtful take, the end of a sentence that says why."""
    found = {take.path: ODD for take in tested.odd_takes}
    outcomes = _fair(tested.scorecard)
    takes = Counter(outcome.recording.word for outcome in outcomes)
    for outcome in outcomes:
        doubt = _doubt(outcome)
        if doubt and (doubt != HARD or takes[outcome.recording.word] >= FEWEST_TO_DOUBT):
            found.setdefault(outcome.recording.path, doubt)
    return found


def heard_as(tested: SelfTested) -> dict[Path, str]:
    """The held-out takes that were heard as another word."""
    return {o.recording.path: o.best for o in _fair(tested.scorecard) if o.best and not o.correct}


def still_wrong(model: Recognizer, takes: dict[Path, str]) -> dict[Path, str]:
    """Those that the model gets wrong though it was trained on them, each with its doubt.

    `takes` has the word of each. A thing to ignore is right if it is refused.
    """
    found = {}
    for (path, word), result in zip(takes.items(), model.recognize_all(takes), strict=True):
        if result.word and key(result.word) != key(word):
            found[path] = f"is still heard as “{result.word}”"
        elif not result.word and not is_special(word):
            found[path] = "is still refused"
    return found


def _caveats(evaluation: Evaluation) -> list[str]:
    """The page's figure leaves out any word that was never learnt. The report's does not."""
    notes = [SAME_VOICES]
    if any(outcome.recording.speaker for outcome in evaluation.outcomes):
        too_low = caveats.of_unlearnt_words(evaluation.figures)
        notes = [note for note in evaluation.to_dict()["notes"] if note not in too_low]
    return notes + [NOT_TESTED.format(word=w) for w in evaluation.context["words_in_one_fold"]]


def _fair(scorecard: Scorecard | None) -> list[Outcome]:
    """The outcomes of takes whose word had been learnt. The others say nothing about a take."""
    if scorecard is None:
        return []
    unlearnt = scorecard.context["words_in_one_fold"]
    return [outcome for outcome in scorecard.outcomes if outcome.recording.word not in unlearnt]


def _doubt(outcome: Outcome) -> str | None:
    if outcome.best is None:
        return "holds nothing that sounds like a word"
    if not outcome.correct and outcome.accepted:
        return f"was heard as “{outcome.best}”"
    if not outcome.correct or outcome.result.confidence < DOUBTFUL_CONFIDENCE:
        return HARD
    return None


def _held_out(outcomes: list[Outcome]) -> schemas.HeldOut:
    mistakes = Counter((o.recording.word, o.best) for o in outcomes if not o.correct)
    return schemas.HeldOut(
        correct=sum(outcome.correct for outcome in outcomes),
        total=len(outcomes),
        accepted=sum(outcome.correct and outcome.accepted for outcome in outcomes),
        confusions=[
            schemas.Confusion(said=said, heard=heard, count=count)
            for (said, heard), count in mistakes.most_common(SHOWN_CONFUSIONS)
            if heard
        ],
    )


def _alike(tested: SelfTested) -> list[list[str]]:
    """The pairs that training found alike, and any others that were often confused."""
    words = tested.model.words
    groups = [{words[n] for n in pair} for pair in tested.model.calibration.alike]
    outcomes = _fair(tested.scorecard)
    takes = Counter(outcome.recording.word for outcome in outcomes)
    swaps = Counter(
        frozenset((o.recording.word, o.best)) for o in outcomes if o.best and not o.correct
    )
    for pair, count in swaps.items():
        is_often = count >= max(ALIKE_MISTAKES, ALIKE_SHARE * sum(takes[word] for word in pair))
        if is_often and not any(pair <= group for group in groups):
            groups.append(set(pair))
    return [sorted(group, key=words.index) for group in groups]
