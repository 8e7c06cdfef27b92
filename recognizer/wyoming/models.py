"""The models that the service offers. Each follows its files, and the names in the home."""

import time
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

from wyoming.info import AsrModel, AsrProgram, Attribution, Info, WakeModel, WakeProgram

from recognizer.corpus.unsorted import Unsorted
from recognizer.errors import ModelError, RecognizerError, UsageError, log
from recognizer.text import counted, listed
from recognizer.version import __version__
from recognizer.words.confidence.decision import Policy
from recognizer.words.grammar.reading import read_source, sentence_files
from recognizer.words.recognizer import NO_SECOND_STAGE, Recognizer, model_file, of_sentences
from recognizer.wyoming.fallback import Fallback

if TYPE_CHECKING:
    from recognizer.wyoming.home import Home

PROGRAM = "recognizer"
DEFAULT_LANGUAGE = "en"


class ServedModel:
    """`current` is replaced whole, so it may be read while `refresh` runs on another thread."""

    current: tuple[Recognizer, Policy]

    def __init__(
        self,
        name: str | None,
        threshold: float | None,
        *,
        is_wake: bool,
        only: list[str] | None = None,
        second_stage: bool | None = None,
        sentences: Sequence[str] = (),
        home: "Home | None" = None,
        language: str | None = None,
    ) -> None:
        """With no `name`, its words are built from phones. `language` is for the sentences."""
        self.path = Path(model_file(name)) if name else None
        self.name = self.path.stem if self.path else "commands"
        self.threshold = threshold
        self.is_wake = is_wake
        self.only = only
        self.sentences = sentences
        self.home = home
        self.language = language
        self._seen = self._stamp()
        model = self._opened()
        self.second_stage = None if second_stage and not model.has_second_stage else second_stage
        """Once it has been asked for and used, a new file without one is refused."""
        self._adopt(model)

    @property
    def words(self) -> tuple[str, ...]:
        """For a model of sentences, its intents."""
        model, _ = self.current
        return model.scorer.answers

    def refresh(self) -> None:
        """Make it again if anything has changed. If that fails, the old model stays."""
        if (stamp := self._stamp()) == self._seen:
            return
        self._seen = stamp
        now = time.strftime("%Y-%m-%d %H:%M:%S")
        try:
            self._adopt(self._opened())
            log.info(f"Loaded {self.path or 'the commands'} again at {now}. {self.contents}")
        except RecognizerError as error:
            log.warning(f"{error}. The model from before {now} stays in use")

    @property
    def contents(self) -> str:
        if self.home is None:
            return f"It has {listed(self.words)}."
        _, entities, areas, floors = self.home.names
        return (
            f"It hears {counted(len(self.words), 'intent')}, with {counted(len(entities), 'name')} "
            f"for entities, {len(areas):,} for areas and {len(floors):,} for floors."
        )

    def _opened(self) -> Recognizer:
        if self.home is None:
            return Recognizer.load(self.path, sentences=self.sentences)
        from recognizer.wyoming.commands import commands_of

        names = self.home.names
        language = self.language or names.language or DEFAULT_LANGUAGE
        custom = read_source(self.sentences, language) if self.sentences else None
        if custom and not self.language:
            language = custom.content["language"]
        source = commands_of(names, language, custom)
        return Recognizer.load(self.path).with_source(source) if self.path else of_sentences(source)

    def _adopt(self, model: Recognizer) -> None:
        if self.second_stage and not model.has_second_stage:
            raise ModelError(f"{self.path}: {NO_SECOND_STAGE}")
        model = model.with_second_stage(self.second_stage)
        try:
            if self.is_wake:
                model.scorer.check_anywhere()
        except UsageError as error:
            raise ModelError(f"{self.path}: can't give wake words: {error}") from None
        policy = model.scorer.policy(None, self.threshold, anywhere=self.is_wake, only=self.only)
        if model.scorer.syntax:
            _ = model.scorer.networks.of_syntax  # So that the first command does not wait for it.
        self.current = model, policy

    def _stamp(self) -> object:
        try:
            files = [*filter(None, [self.path]), *sentence_files(self.sentences)]
            found = [path.stat() for path in files]
        except (OSError, RecognizerError):
            found = []
        stamps = [(one.st_ino, one.st_size, one.st_mtime_ns, one.st_ctime_ns) for one in found]
        return stamps, self.home and self.home.names


@dataclass(frozen=True)
class Offer:
    wake: list[ServedModel]
    commands: ServedModel | None
    given_languages: Sequence[str] = ()
    unsorted: Unsorted | None = None
    """Where to keep what is heard."""
    fallback: Fallback | None = None

    @property
    def languages(self) -> list[str]:
        """By default the models' own. One of recorded words has none."""
        own = (served.current[0].language for served in reversed(self.models))
        return [*self.given_languages] or [next(filter(None, own), DEFAULT_LANGUAGE)]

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
            about = _about(self.commands.name, listed(self.commands.words))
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
