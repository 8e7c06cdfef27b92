"""A model in a few sentences."""

import numpy as np

from recognizer.corpus.recordings import is_synthetic
from recognizer.hmm.mixture import Mixtures
from recognizer.text import counted
from recognizer.words.chains import word_states
from recognizer.words.provenance import Stage
from recognizer.words.recognizer import Recognizer
from recognizer.words.vocabulary import Vocabulary

LONG_STAGE_PASSES = 5
"""Of a stage of MMI with more steps than this, only the ends are shown."""


def ending(converged: bool, passes: int) -> str:
    """How a stage ended. Most run a set number of passes, so not converging is no fault."""
    count = counted(passes, "pass", "passes")
    return f"converged in {count}" if converged else count


def sentences(model: Recognizer) -> list[str]:
    """Its data, its size, its codebooks, and each stage of its training."""
    codebooks = (
        f"Codebook {number}: {len(book.codes)} codes, distortion {book.distortion:.3f}"
        for number, book in enumerate(model.vocabulary.codebooks, 1)
    )
    return [_data(model), _size(model), *codebooks, *map(_stage, model.provenance.stages)]


def _data(model: Recognizer) -> str:
    record = model.provenance
    speakers = counted(len(record.speakers), "speaker") if record.speakers else "unknown speakers"
    if synthetic := sum(map(is_synthetic, record.speakers)):
        speakers += f" ({synthetic} synthetic)"
    words, takes = counted(len(model.words), "word"), counted(sum(record.takes), "recording")
    return f"{words}, from {takes} by {speakers}: {', '.join(model.words)}"


def _size(model: Recognizer) -> str:
    settings, vocabulary = model.settings, model.vocabulary
    if isinstance(vocabulary, Vocabulary):
        states = [
            len(chain.tying[word_states(chain)]) for chain in vocabulary.models.topologies[:-1]
        ]
        parts = [f"{_span(states, 'state')} a word"]
        if isinstance(emissions := vocabulary.models.emissions, Mixtures):
            components = np.count_nonzero(emissions.weights, axis=1).tolist()
            parts.append(f"{_span(components, 'component')} a state")
    else:
        parts = [f"up to {settings.templates} templates a word"]
    embedding = " with the embedding" if model.embedding else ""
    parts.append(f"{settings.features.upper()} at {settings.sample_rate} Hz{embedding}")
    copies = "fitted to each word" if settings.augment is None else settings.augment
    parts.append(f"augmented copies of each take: {copies}")
    return f"Type {settings.type}: {', '.join(parts)}"


def _span(counts: list[int], noun: str) -> str:
    most = counted(max(counts), noun)
    return f"{min(counts)} to {most}" if min(counts) < max(counts) else most


def _stage(stage: Stage) -> str:
    values = [f"{value:.3f}" for value in stage.values]
    if stage.name == "MMI" and len(values) > LONG_STAGE_PASSES:
        values = [*values[:2], "...", *values[-2:]]
    how = ending(stage.converged, len(stage.values))
    return f"{stage.name} ({stage.measure}): {' '.join(values)}; {how}"
