"""The models that the service offers. Each follows its file."""

import time
from dataclasses import dataclass
from pathlib import Path

from wyoming.info import AsrModel, AsrProgram, Attribution, Info, WakeModel, WakeProgram

from recognizer.corpus.unsorted import Unsorted
from recognizer.errors import ModelError, RecognizerError, UsageError, log
from recognizer.text import listed
from recognizer.version import __version__
from recognizer.words.confidence.decision import Policy
from recognizer.words.recognizer import Recognizer, model_file

PROGRAM = "recognizer"


class ServedModel:
    """`current` is replaced whole, so it may be read while `refresh` runs on another thread."""

    current: tuple[Recognizer, Policy]

    def __init__(
        self,
        name: str,
        threshold: float | None,
        *,
        is_wake: bool,
        only: list[str] | None = None,
        second_stage: bool | None = None,
        sentences: list[str] | None = None,
    ) -> None:
        self.path = Path(model_file(name))
        self.threshold = threshold
        self.is_wake = is_wake
        self.only = only
        self.sentences = sentences
        self._seen = self._stamp()
        model = Recognizer.load(self.path)
        self.second_stage = None if second_stage and not model.second_stage else second_stage
        """Once it has been asked for and used, a new file without one is refused."""
        self._adopt(model.with_second_stage(self.second_stage))

    @property
    def words(self) -> tuple[str, ...]:
        """For a model of sentences, its intents."""
        model, _ = self.current
        return model.scorer.answers

    def refresh(self) -> None:
        """Load the file again if it has changed. If that fails, the old model stays."""
        if (stamp := self._stamp()) == self._seen:
            return
        self._seen = stamp
        now = time.strftime("%Y-%m-%d %H:%M:%S")
        try:
            self._adopt(Recognizer.load(self.path, second_stage=self.second_stage))
            log.info(f"Loaded {self.path} again at {now}. It has {listed(self.words)}.")
        except RecognizerError as error:
            log.warning(f"{error}. The model from before {now} stays in use")

    def _adopt(self, model: Recognizer) -> None:
        model = model.with_sentences(self.sentences)
        try:
            if self.is_wake:
                model.scorer.check_anywhere()
        except UsageError as error:
            raise ModelError(f"{self.path}: can't give wake words: {error}") from None
        policy = model.scorer.policy(None, self.threshold, anywhere=self.is_wake, only=self.only)
        self.current = model, policy

    def _stamp(self) -> tuple[int, ...]:
        try:
            found = self.path.stat()
        except OSError:
            return ()
        return found.st_ino, found.st_size, found.st_mtime_ns, found.st_ctime_ns


@dataclass(frozen=True)
class Offer:
    wake: list[ServedModel]
    commands: ServedModel | None
    languages: list[str]
    unsorted: Unsorted | None = None
    """Where to keep what is heard."""

    @property
    def wake_words(self) -> list[str]:
        return list(dict.fromkeys(word for model in self.wake for word in model.words))

    @property
    def models(self) -> list[ServedModel]:
        return [*self.wake, self.commands] if self.commands else self.wake

    def refresh(self) -> None:
        for model in self.models:
            model.refresh()

    def info(self) -> Info:
        """The answer to `describe`."""
        info = Info()
        if self.wake:
            words = [
                WakeModel(*_about(word, word), languages=self.languages, phrase=word)
                for word in self.wake_words
            ]
            info.wake.append(WakeProgram(*_about(PROGRAM, "Your own wake words"), models=words))
        if self.commands:
            about = _about(self.commands.path.stem, listed(self.commands.words))
            program = AsrProgram(
                *_about(PROGRAM, "Your own commands"),
                models=[AsrModel(*about, languages=self.languages)],
                # The models learn from takes that have had neither, and need neither.
                prefers_auto_gain_enabled=False,
                prefers_noise_reduction_enabled=False,
            )
            info.asr.append(program)
        return info


def _about(name: str, description: str) -> tuple[str, Attribution, bool, str, str]:
    """The fields that every program and model starts with. The third says that it is installed."""
    return name, Attribution(PROGRAM, url=""), True, description, __version__
