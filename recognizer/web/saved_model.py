"""The trained model and the record of its training, kept in the corpus's folder."""

import hashlib
from contextlib import suppress
from pathlib import Path

from pydantic import BaseModel, ValidationError

from recognizer.corpus.writing import MODEL_FILE
from recognizer.errors import ModelError, reason
from recognizer.files.writing import write_atomically
from recognizer.storage import modelfile
from recognizer.web import removed, schemas
from recognizer.web.edit import editing
from recognizer.words.recognizer import Recognizer

RECORD_FILE = ".training.json"


class Record(BaseModel):
    training: schemas.Training
    report: str | None
    """As HTML. It is kept, since the takes that it was made from may change."""
    takes: str = ""
    """The digest of all the takes that were trained on. Empty if that is not known."""
    sounds: dict[str, list[str]] = {}
    """For each word, the fingerprints of its takes. By these it is known under a new name."""
    doubts: dict[str, str] = {}
    """By the `take_key` of each doubtful take."""
    heard_as: dict[str, str] = {}
    """The same, for each held-out take that was heard as another word."""
    model: str = ""
    """The digest of the model's file. The two files can't be replaced in one step."""


def take_key(word: str, sound: str) -> str:
    """From its word when it was trained on, and its fingerprint."""
    return f"{sound} {word}"


def save(root: Path, model: Recognizer, record: Record) -> None:
    """Whatever interrupts this, the folder holds a whole model.

    A file in its place that can't be opened is moved to the removed takes.
    """
    content = modelfile.to_bytes(model)
    try:
        load(root)
    except ModelError:  # It may be a newer release's model, or no model at all.
        with editing() as edit:
            edit.move(root / MODEL_FILE, root / removed.FOLDER / MODEL_FILE)
    write_atomically(root / MODEL_FILE, content)
    stamped = record.model_copy(update={"model": _digest(content)})
    write_atomically(root / RECORD_FILE, stamped.model_dump_json().encode())


def load(root: Path) -> tuple[Recognizer, Record] | None:
    """None if no model is there. One that the page did not make gets a bare record."""
    path = root / MODEL_FILE
    try:
        if not path.is_file():
            return None
        model = Recognizer.load(path)
        digest = _digest(path.read_bytes())
    except OSError as error:
        raise ModelError(f"{path}: can't be read: {reason(error)}") from None
    with suppress(OSError, ValidationError):
        record = Record.model_validate_json((root / RECORD_FILE).read_bytes())
        if record.model == digest:
            return model, record
    bare = schemas.Training(state="done", progress=1, words=list(model.words))
    return model, Record(training=bare, report=None)


def _digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()
