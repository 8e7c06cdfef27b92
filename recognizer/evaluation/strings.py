"""Tests a model on strings of words, as HTK's HResults does: by the fewest edits to each."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import zip_longest
from typing import NamedTuple

from recognizer.corpus import labels
from recognizer.corpus.transcripts import comparable, transcribed
from recognizer.evaluation import metrics
from recognizer.evaluation.metrics import Figures
from recognizer.evaluation.outcomes import Outcome

FAULTS = ("substitutions", "deletions", "insertions")


class Pair(NamedTuple):
    """A word that was said, and the one that was heard in its place. Either may be missing."""

    said: str | None
    heard: str | None

    @property
    def fault(self) -> str | None:
        """One of FAULTS, or None if it is right."""
        if self.said is None or self.heard is None:
            return "deletions" if self.said else "insertions"
        is_right = labels.digit_key(self.said) == labels.digit_key(self.heard)
        return None if is_right else "substitutions"


def lined_up(said: str, heard: str) -> list[Pair]:
    from rapidfuzz.distance import Levenshtein

    first, second, pairs = transcribed(said), transcribed(heard), []
    for run in Levenshtein.opcodes(comparable(said), comparable(heard)):
        own = first[run.src_start : run.src_end], second[run.dest_start : run.dest_end]
        pairs += [Pair(*pair) for pair in zip_longest(*own)]
    return pairs


@dataclass(frozen=True)
class StringOutcome(Outcome):
    """Its `expected` is a transcript."""

    @cached_property
    def pairs(self) -> list[Pair]:
        return lined_up(self.expected or "", self.best or "")

    @property
    def errors(self) -> int:
        return sum(pair.fault is not None for pair in self.pairs)

    @property
    def length(self) -> int:
        """The number of words that were said."""
        return len(transcribed(self.expected or ""))

    @property
    def correct(self) -> bool:
        return self.expected is not None and not self.errors and self.result.status != "error"

    def to_dict(self) -> Figures:
        return {
            "file": self.result.file,
            "said": self.recording.word,
            "heard": self.best,
            "speaker": self.recording.speaker,
            "words": self.length,
            **_faults([self]),
            "status": self.result.status,
            "confidence": round(self.result.confidence, 4),
            "start": self.result.start,
            "end": self.result.end,
        }


def string_figures(outcomes: Sequence[Outcome], words: Sequence[str], context: Figures) -> Figures:
    """Errors are those of the best string, before any is refused. `words` are the model's."""
    known = transcribed_outcomes(outcomes)
    others = [outcome for outcome in outcomes if outcome.expected is None]
    results = [outcome.result for outcome in outcomes]
    vocabulary = {key for word in words for key in comparable(word)}
    said = (word for outcome in known for word in transcribed(outcome.expected or ""))
    confusions = Counter(pair for outcome in known for pair in outcome.pairs if pair.fault)
    speakers, seen = _by_speaker(known), set(context.get("speakers_in_training", ()))
    return {
        **_word_error(known),
        "word_error_interval": _interval(known, speakers),
        **metrics.accuracy(known),
        "speakers": len(speakers),
        **context,
        "refused": sum(not outcome.accepted for outcome in known),
        "accepted_wrongly": sum(outcome.accepted and not outcome.correct for outcome in known),
        "to_refuse": len(others),
        "false_accepts": sum(outcome.accepted for outcome in others),
        "other_words": dict(Counter(w for w in said if labels.digit_key(w) not in vocabulary)),
        "confusions": [pair._asdict() | {"count": n} for pair, n in confusions.most_common()],
        "by_speaker": [row | {"in_training": row["speaker"] in seen} for row in speakers],
        "by_familiarity": metrics.by_familiarity(known, seen),
        "mistakes": [
            outcome.to_dict() | {"pairs": [p._asdict() | {"fault": p.fault} for p in outcome.pairs]}
            for outcome in mistakes(outcomes)
        ],
        "errors": [result.message for result in results if result.message],
        "warnings": [f"{r.file}: {warning}" for r in results for warning in r.warnings],
    }


def transcribed_outcomes(outcomes: Sequence[Outcome]) -> list[StringOutcome]:
    """Without the examples to refuse."""
    return [one for one in outcomes if isinstance(one, StringOutcome) and one.expected is not None]


def mistakes(outcomes: Sequence[Outcome]) -> list[StringOutcome]:
    """The surest first."""
    wrong = (outcome for outcome in transcribed_outcomes(outcomes) if outcome.errors)
    return sorted(wrong, key=lambda outcome: -outcome.result.confidence)


def _faults(outcomes: Sequence[StringOutcome]) -> dict[str, int]:
    counts = Counter(pair.fault for outcome in outcomes for pair in outcome.pairs)
    return {fault: counts[fault] for fault in FAULTS}


def _word_error(outcomes: Sequence[StringOutcome]) -> Figures:
    faults, words = _faults(outcomes), sum(outcome.length for outcome in outcomes)
    return {"word_error": metrics.share(sum(faults.values()), words), **faults, "words": words}


def _by_speaker(outcomes: Sequence[StringOutcome]) -> list[Figures]:
    """Worst first."""
    own = defaultdict(list)
    for outcome in outcomes:
        if outcome.recording.speaker:
            own[outcome.recording.speaker].append(outcome)
    rows = [row | _word_error(own[row["speaker"]]) for row in metrics.by_speaker(outcomes)]
    return sorted(rows, key=lambda row: -(row["word_error"] or 0))


def _interval(outcomes: Sequence[StringOutcome], speakers: Sequence[Figures]) -> list[float] | None:
    """As for accuracy, it covers both that of independent words and that of resampled speakers."""
    errors, words = sum(one.errors for one in outcomes), sum(one.length for one in outcomes)
    if not words:
        return None
    ends = [errors / words, *metrics.wilson(min(errors, words), words)]
    if len(speakers) > 1 and all(outcome.recording.speaker for outcome in outcomes):
        ends += metrics.resampled([(sum(r[f] for f in FAULTS), r["words"]) for r in speakers])
    return [min(ends), max(ends)]
