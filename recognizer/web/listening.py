"""One WebSocket's listener, whose threshold and `anywhere` may change as it listens."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import Any

from pydantic import BaseModel, ConfigDict, Field, ValidationError

from recognizer.arrays import Array
from recognizer.errors import UsageError
from recognizer.web.holding import Holder
from recognizer.web.websocket import NOT_UNDERSTOOD, Reply
from recognizer.web.wording import without_flags
from recognizer.words.result import Result
from recognizer.words.streaming.listening import Listener


class Change(BaseModel):
    """A text message of the client. What it leaves out stays as it was."""

    model_config = ConfigDict(extra="forbid")
    threshold: float | None = Field(default=None, ge=0, le=1)
    anywhere: bool | None = None


class AdjustableListener:
    def __init__(self, listener: Listener, *, explain: bool, holder: Holder | None = None) -> None:
        self.listener = listener
        self.explain = explain
        self.holder = holder

    def feed(self, chunk: Array) -> Iterator[Reply]:
        if self.holder:
            self.holder.hear(chunk)
        return self._replies(self.listener.feed(chunk))

    def finish(self) -> Iterator[Reply]:
        return self._replies(self.listener.finish())

    def adjust(self, text: str) -> None:
        try:
            change = Change.model_validate_json(text)
        except ValidationError:
            raise UsageError(
                f"{NOT_UNDERSTOOD}; any other text must be JSON such as "
                '{"threshold": 0.8, "anywhere": true}'
            ) from None
        if change.anywhere:
            self.listener.scorer.check_anywhere()
        self.listener.adopt(replace(self.listener.policy, **change.model_dump(exclude_none=True)))

    def _replies(self, results: Iterable[Result]) -> Iterator[Reply]:
        for result in results:
            reply = explained(result) if self.explain else result.to_dict()
            if self.holder:
                reply |= self.holder.hold(result, self.listener.policy.threshold)
            yield reply


def explained(result: Result) -> dict[str, Any]:
    """Its usual fields, with each word's margin and the reason for a refusal."""
    for_the_page = replace(result, warnings=tuple(map(without_flags, result.warnings)))
    return for_the_page.to_dict(margins=True) | {"reason": result.reason}
