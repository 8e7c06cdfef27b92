"""The JSON of the API, as OpenAPI describes it."""

from datetime import datetime
from typing import Any, Literal

from pydantic import BaseModel, Field

from recognizer.web.models import Which
from recognizer.web.sorter import State as SoundState
from recognizer.words.result import Reason, Status


class Alternative(BaseModel):
    word: str
    score: float = Field(description="A log likelihood.")
    margin: float | None = Field(None, description="Behind the best, a frame. With top or explain.")
    confidence: float | None = Field(None, description="Only of a string or a sentence.")
    intent: str | None = Field(None, description="Only of a sentence.")
    slots: dict[str, Any] | None = Field(None, description="The same.")


class Heard(BaseModel):
    """The object of `recognize --json`. Every refusal is one too, with the status `error`."""

    file: None
    status: Status
    word: str | None
    confidence: float
    start: float | None = Field(description="In seconds.")
    end: float | None
    alternatives: list[Alternative]
    words: list["Heard"] | None = Field(None, description="Of a string or a sentence.")
    intent: str | None = Field(None, description="Only of an accepted sentence.")
    slots: dict[str, Any] | None = Field(None, description="The same.")
    slot_confidences: dict[str, float] | None = Field(None, description="The same.")
    message: str | None = Field(None, description="Only on `error`.")
    warnings: list[str] | None = None
    reason: Reason | None = Field(None, description="Why it is `unknown`. Only with `explain`.")
    sound: str | None = Field(None, description="With `hold`, the id of the surest word heard.")
    scrap: bool | None = Field(None, description="Whether it is far from any word. The same.")


class HeardSound(BaseModel):
    """One that `listen --save` has kept, or that was heard here with `hold`."""

    id: str
    time: datetime
    word: str = Field(description="The best word, accepted or not, by the name that it has now.")
    confidence: float
    verdict: str = Field(description="`accepted`, or the reason for its refusal.")
    scrap: bool = Field(description="Whether it was far from any word.")
    state: SoundState
    kept_as: str | None = Field(description="The word of the take that it has become.")


class Model(BaseModel):
    id: Which
    name: str
    words: list[str]
    threshold: float
    in_use: bool
    searches: bool = Field(description="Whether it can listen with `anywhere`.")
    too_short_for_anywhere: list[str]
    second_stage: bool | None = Field(description="Whether that is on. Null if it has none.")


class SecondStage(BaseModel):
    """What it would take to use one."""

    download: str | None = Field(description="What has yet to be downloaded.")
    problem: str | None = Field(description="Why its encoder can't be had.")
    suggested: bool = Field(description="Whether the next training should have one.")


class State(BaseModel):
    """A page asks for this every few seconds, and loads again whatever has changed."""

    server: str = Field(description="Differs after a restart.")
    model: str = Field(description="Differs once another model answers, or answers otherwise.")
    takes: str = Field(description="Differs once a take has changed.")
    words: str = Field(description="Differs once a word has come or gone.")
    heard: str = Field(description="Differs once a sound has been heard or sorted.")
    download: str | None = Field(description="How far that of the encoder has got, while it runs.")
    takes_changed: bool = Field(description="Whether they have since the model was trained.")


class Take(BaseModel):
    id: str = Field(description="Its path within the corpus.")
    word: str
    version: str = Field(description="Differs if another take gets the same path.")
    doubt: str | None = Field(default=None, description="Why the last training doubted it.")
    also_under: list[str] = Field(default=[], description="Other words that have the same sound.")


class Word(BaseModel):
    word: str
    ignored: bool = Field(description="Whether its takes are things to ignore.")
    takes: list[Take]


class RemovedWord(BaseModel):
    id: str
    word: str
    takes: int


class Corpus(BaseModel):
    folder: str
    words: list[Word]
    removed: list[Take] = Field(description="Without those of the removed words.")
    removed_words: list[RemovedWord]
    renamings: int = Field(description="How often a word was renamed, removed or brought back.")


class Cut(BaseModel):
    saved: int
    clipped: int = Field(description="Takes that were too loud to keep.")
    duplicates: int = Field(description="Takes that the word had already.")


class Confusion(BaseModel):
    said: str
    heard: str
    count: int


class HeldOut(BaseModel):
    """By cross-validation."""

    correct: int
    total: int
    accepted: int = Field(description="Right, and sure enough not to be called unknown.")
    confusions: list[Confusion]


class Mistakes(BaseModel):
    """The sounds that were sorted otherwise than they had been heard. They were trained on."""

    right: int = Field(description="How many of them the model now gets right.")
    total: int


class Training(BaseModel):
    """From `words` on, the fields are those of the last run that ended well.

    `words` are the model's. The rest follow any later renaming or removing.
    """

    state: Literal["idle", "running", "done", "failed", "cancelled"] = "idle"
    stage: str = ""
    progress: float = Field(default=0, description="From 0 to 1.")
    message: str | None = Field(default=None, description="Why it failed, and what to do.")
    words: list[str] = []
    held_out: HeldOut | None = None
    mistakes: Mistakes | None = None
    alike: list[list[str]] = Field(default=[], description="Groups of words that are too alike.")
    doubtful: int = Field(default=0, description="How many takes were given a `doubt`.")
    notes: list[str] = []
    warnings: list[str] = []


class Snippet(BaseModel):
    title: str
    about: str
    text: str
