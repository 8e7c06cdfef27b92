"""The JSON of the API, as OpenAPI describes it."""

from typing import Literal

from pydantic import BaseModel, Field

from recognizer.web.models import Which
from recognizer.words.result import Status


class Alternative(BaseModel):
    word: str
    score: float = Field(description="A log likelihood.")
    margin: float | None = Field(None, description="Behind the best, a frame. Only with `top`.")


class Heard(BaseModel):
    """The object of `recognize --json`. Every refusal is one too, with the status `error`."""

    file: None
    status: Status
    word: str | None
    confidence: float
    start: float | None = Field(description="In seconds.")
    end: float | None
    alternatives: list[Alternative]
    words: list["Heard"] | None = Field(None, description="Only with `connected`.")
    message: str | None = Field(None, description="Only on `error`.")
    warnings: list[str] | None = None


class Model(BaseModel):
    id: Which
    name: str
    words: list[str]
    threshold: float
    in_use: bool


class Take(BaseModel):
    id: str = Field(description="Its path within the corpus.")
    word: str
    version: str = Field(description="Differs if another take gets the same path.")


class Word(BaseModel):
    word: str
    ignored: bool = Field(description="Whether its takes are things to ignore.")
    takes: list[Take]


class Corpus(BaseModel):
    folder: str
    words: list[Word]
    removed: list[Take]


class Cut(BaseModel):
    saved: int
    clipped: int = Field(description="Takes that were too loud to keep.")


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


class Training(BaseModel):
    state: Literal["idle", "running", "done", "failed"] = "idle"
    stage: str = ""
    progress: float = Field(default=0, description="From 0 to 1.")
    message: str | None = Field(default=None, description="Why it failed, and what to do.")
    words: list[str] = []
    held_out: HeldOut | None = None
    notes: list[str] = []
    warnings: list[str] = []
