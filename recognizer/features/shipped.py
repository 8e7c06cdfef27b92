"""The embedding and the projection that come with the program."""

from functools import cache

from recognizer.features.embedding import Embedding
from recognizer.features.projection import Projection
from recognizer.files import shipped
from recognizer.storage import modelfile

EMBEDDING_FILE = "models/speech.embedding"
PROJECTION_FILE = "models/speech.projection"


@cache
def shipped_embedding() -> Embedding:
    """The network that new models get. Each keeps a copy, so a better one changes no old model."""
    return modelfile.load(Embedding, shipped(EMBEDDING_FILE))


@cache
def shipped_projection() -> Projection:
    """The same for a second stage."""
    return modelfile.load(Projection, shipped(PROJECTION_FILE))
