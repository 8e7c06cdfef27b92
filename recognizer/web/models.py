"""The models that the server holds, and which of them answers."""

from concurrent.futures import CancelledError
from pathlib import Path
from typing import Literal

from recognizer.errors import RecognizerError
from recognizer.web.download import Download
from recognizer.words.recognizer import BUNDLED_NAME, Recognizer

Which = Literal["first", "trained"]


class Models:
    """The one that the server started with, and the latest that the page trained."""

    def __init__(
        self,
        path: str | None,
        *,
        second_stage: bool | None = None,
        sentences: list[str] | None = None,
        runtime: str | None = None,
    ) -> None:
        first = Recognizer.load(path, second_stage=second_stage, sentences=sentences)
        first.scorer.policy()  # So that a missing encoder fails now, and not on a word.
        self.held: dict[Which, Recognizer] = {"first": first}
        self.second_stage = second_stage
        """As the command line asked. None leaves each model as it was trained."""
        named = path or (sentences and sentences[0]) or None
        self.names: dict[Which, str] = {
            "first": "English digits" if named in (None, BUNDLED_NAME) else Path(named or "").name,
            "trained": "Your words",
        }
        self.in_use: Which = "first"
        self.was_named = named is not None
        """Whether the user asked for the first, which a saved model then does not displace."""
        self.runtime = runtime
        """As for `export`."""
        self.download = Download()
        self.trainings = 0
        """How many trained models there have been."""

    @property
    def current(self) -> Recognizer:
        return self.held[self.in_use]

    def use(self, which: Which) -> None:
        if which not in self.held:
            raise RecognizerError("no model has been trained yet")
        self.in_use = which

    def switch_second_stage(self, *, on: bool) -> None:
        """That of the model in use. Turning it on may download its encoder, or fail."""
        which, model = self.in_use, self.current
        switched = model.with_second_stage(on)
        self.wait_for_encoder(switched)
        switched.scorer.policy()
        if self.held[which] is model:  # A training may have ended meanwhile.
            self.held[which] = switched

    def wait_for_encoder(self, model: Recognizer) -> None:
        """The model would download it too, but then no page could watch or cancel that."""
        try:
            if model.settings.second_stage:
                self.download.wait()
        except CancelledError:
            raise RecognizerError("the download of the encoder was cancelled") from None

    def hold(self, trained: Recognizer, *, use: bool = True) -> None:
        self.held["trained"] = trained
        self.trainings += 1
        if use:
            self.in_use = "trained"
