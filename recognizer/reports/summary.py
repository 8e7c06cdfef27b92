"""A model in a few sentences."""

import numpy as np

from recognizer.corpus.recordings import is_synthetic
from recognizer.hmm.mixture import Mixtures
from recognizer.text import counted, listed
from recognizer.words.acoustic.chains import Chains
from recognizer.words.acoustic.topologies import word_states
from recognizer.words.grammar.grammar import Grammar
from recognizer.words.provenance import Stage
from recognizer.words.recognizer import Recognizer
from recognizer.words.settings import Settings
from recognizer.words.vocabulary import Vocabulary

LISTED_WORDS = 60
"""Of words from phones, which may be thousands."""
LONG_STAGE_PASSES = 5
"""Of a stage of MMI with more steps than this, only the ends are shown."""


def ending(converged: bool, passes: int) -> str:
    """How a stage ended. Most run a set number of passes, so not converging is no fault."""
    count = counted(passes, "pass", "passes")
    return f"converged in {count}" if converged else count


def sentences(model: Recognizer) -> list[str]:
    """Its data, its design, its copies and codebooks, and each stage of its training."""
    grammar = [_grammar(model.grammar)] if model.grammar else []
    if isinstance(model.vocabulary, Chains):
        return [*grammar, *(_phones(model) if model.lexicon else [_data(model)])]
    codebooks = (
        f"Codebook {number}: {len(book.codes)} codes, distortion {book.distortion:.3f}"
        for number, book in enumerate(model.vocabulary.codebooks, 1)
    )
    stages = map(_stage, model.provenance.stages)
    return [*grammar, _data(model), _design(model), *_copies(model.settings), *codebooks, *stages]


def _grammar(grammar: Grammar) -> str:
    intents = f"{counted(len(grammar.intents), 'intent')}: {', '.join(grammar.intents)}"
    places = counted(len(grammar.automaton.arcs), "place")
    return f"Sentences in {grammar.language}, with {places} for words and {intents}"


def _phones(model: Recognizer) -> list[str]:
    assert model.lexicon
    words = f"{counted(len(model.words), 'word')} from phones in {model.lexicon.language}"
    networks = "and the encoder" if model.settings.second_stage else "alone"
    lines = [f"{words}, heard by the embedding {networks}: {listed(model.words, LISTED_WORDS)}"]
    if recordings := len(model.provenance.fingerprints):
        lines.append(f"Adapted to {counted(recordings, 'recording')}")
    return lines


def _data(model: Recognizer) -> str:
    record = model.provenance
    speakers = counted(len(record.speakers), "speaker") if record.speakers else "unknown speakers"
    if synthetic := sum(map(is_synthetic, record.speakers)):
        speakers += f" ({synthetic} synthetic)"
    words = counted(len(model.words), "word")
    is_from_strings = isinstance(model.vocabulary, Chains) or model.settings.connected
    takes = counted(sum(record.takes), "spoken word" if is_from_strings else "recording")
    return f"{words}, from {takes} by {speakers}: {', '.join(model.words)}"


def _front_end(model: Recognizer) -> str:
    settings = model.settings
    frames = "autocorrelations" if settings.uses_lags else f"{settings.features.upper()} cepstra"
    pitch = ", with pitch" if settings.pitch else ""
    embedding = " and the neural embedding" if model.embedding else ""
    return f"{frames} at {settings.sample_rate} Hz{embedding}{pitch}"


def _design(model: Recognizer) -> str:
    settings, vocabulary = model.settings, model.vocabulary
    if isinstance(vocabulary, Vocabulary):
        states = [
            len(chain.tying[word_states(chain)]) for chain in vocabulary.models.topologies[:-1]
        ]
        parts = [f"{settings.type} HMMs", f"{_span(states, 'state')} a word"]
        if isinstance(emissions := vocabulary.models.emissions, Mixtures):
            components = np.count_nonzero(emissions.weights, axis=1).tolist()
            parts.append(f"{_span(components, 'component')} a state")
    else:
        parts = ["DTW", f"up to {settings.templates} templates a word"]
    return f"Front end: {_front_end(model)}. Model: {', '.join(parts)}."


def _copies(settings: Settings) -> list[str]:
    """A line on the altered copies of the takes that it also learnt from, if there were any."""
    parts = []
    if settings.augment != 0:
        count = "a fitted number" if settings.augment is None else settings.augment
        parts.append(f"{count} of each take")
    if settings.rooms:
        parts.append(f"up to {settings.rooms} of each word in rooms")
    return [f"Augmented copies: {', and '.join(parts)}"] if parts else []


def _span(counts: list[int], noun: str) -> str:
    most = counted(max(counts), noun)
    return f"{min(counts)} to {most}" if min(counts) < max(counts) else most


def _stage(stage: Stage) -> str:
    values = [f"{value:.3f}" for value in stage.values]
    if stage.name == "MMI" and len(values) > LONG_STAGE_PASSES:
        values = [*values[:2], "...", *values[-2:]]
    how = ending(stage.converged, len(stage.values))
    return f"{stage.name} ({stage.measure}): {' '.join(values)}; {how}"
