"""The one decision, for files, streams, the page and Wyoming: is the best hypothesis the answer?"""

from dataclasses import dataclass, replace

from recognizer.words.confidence.model import Setting
from recognizer.words.result import Reading, Reason, Result


@dataclass(frozen=True)
class Policy:
    """The user's choices."""

    top: int | None
    """The most alternatives to list."""
    threshold: float
    reject: bool
    """If false, the best hypothesis is the answer whatever its confidence."""
    anywhere: bool = False
    """In a stream, a word need not stand out from the sound around it."""
    only: frozenset[str] | None = None
    """The words or intents that may be answers. The rest compete, so none is taken for these."""

    @property
    def setting(self) -> Setting:
        return "anywhere" if self.anywhere else "apart"

    @property
    def strict(self) -> "Policy":
        """The same, even if the user wants nothing refused."""
        return replace(self, reject=True)

    def is_sure(self, heard: Result) -> bool:
        """Whether its confidence is enough, whichever word it is."""
        return heard.confidence >= self.threshold


def decide(heard: Result, policy: Policy) -> Result:
    """Accept or refuse what a scorer has heard. That may have been decided by another policy."""
    if heard.chances is None:  # Nothing could be scored.
        return heard
    best = heard.alternatives[0]
    blank = replace(heard, word=None, intent=None, slots=None, slot_confidences=None, reason=None)
    if isinstance(best, Reading):
        blank = replace(blank, words=())
    if policy.reject and not heard.chances.is_speech:
        return replace(blank, status="no_speech", start=None, end=None)

    reason = _why_refused(heard, policy)
    result = replace(blank, status="unknown", reason=reason) if reason else None
    result = result or replace(blank, status="ok", word=best.word)
    if not isinstance(best, Reading) or best.meaning is None:
        return result
    if best.meaning.intent is None:
        return replace(result, words=tuple(decide(word, policy) for word in best.words))
    if reason:
        return result
    # A word of an accepted sentence may be unsure, where another would mean the same.
    lenient = replace(policy, reject=False, only=None)
    return replace(
        result,
        words=tuple(decide(word, lenient) for word in best.words),
        intent=best.meaning.intent,
        slots=best.meaning.slots,
        slot_confidences=best.slot_confidences,
    )


def _why_refused(heard: Result, policy: Policy) -> Reason | None:
    best, chances = heard.alternatives[0], heard.chances
    assert chances
    names: tuple[str, ...] = (best.word,)
    if isinstance(best, Reading):
        if best.meaning is None:
            return "unlike"
        names = best.meaning.names
    if policy.only is not None and not policy.only.issuperset(names):
        return "excluded"
    if policy.is_sure(heard) or not policy.reject:
        return None
    if chances.known_if_alone * chances.this_one >= policy.threshold:
        return "inside_talk"
    return "between_words" if chances.this_one < chances.known_if_alone else "unlike"
