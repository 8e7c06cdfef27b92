"""A model in a few sentences."""

import numpy as np

from recognizer.corpus.recordings import is_synthetic
from recognizer.hmm.mixture import Mixtures
from recognizer.words.chains import word_states
from recognizer.words.recognizer import Recognizer
from recognizer.words.vocabulary import Vocabulary


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"


def ending(converged: bool, passes: int) -> str:
    """How a stage ended. Most run a set number of passes, so not converging is no fault."""
    count = f"{passes} {'pass' if passes == 1 else 'passes'}"
    return f"converged in {count}" if converged else count


def sentences(model: Recognizer) -> list[str]:
    settings, record, vocabulary = model.settings, model._provenance, model._vocabulary
    speakers = counted(len(record.speakers), "speaker") if record.speakers else "unknown speakers"
    if synthetic := sum(map(is_synthetic, record.speakers)):
        speakers += f" ({synthetic} synthetic)"
    lines = [
        f"{len(model.words)} words, from {sum(record.takes):,} recordings by {speakers}: "
        + ", ".join(model.words)
    ]
    if isinstance(vocabulary, Vocabulary):
        sizes = sorted(
            {len(chain.tying[word_states(chain)]) for chain in vocabulary.models.topologies[:-1]}
        )
        parts = [f"{sizes[0]}{f' to {sizes[-1]}' * (len(sizes) > 1)} states a word"]
        if isinstance(emissions := vocabulary.models.emissions, Mixtures):
            components = np.count_nonzero(emissions.weights, axis=1)
            fewest = f"{components.min()} to " if components.min() < components.max() else ""
            parts.append(f"{fewest}{counted(int(components.max()), 'component')} a state")
    else:
        parts = [f"up to {settings.templates} templates a word"]
    parts.append(f"{settings.features.upper()} at {settings.sample_rate} Hz")
    copies = "fitted to each word" if settings.augment is None else settings.augment
    parts.append(f"altered copies of each take: {copies}")
    lines.append(f"Type {settings.type}: {', '.join(parts)}")
    lines += [
        f"Codebook {number}: {len(book.codes)} codes, distortion {book.distortion:.3f}"
        for number, book in enumerate(vocabulary.codebooks, 1)
    ]
    for stage in record.stages:
        shown = [f"{value:.3f}" for value in stage.values]
        values = " ".join(
            [*shown[:2], "...", *shown[-2:]] if stage.name == "MMI" and shown[5:] else shown
        )
        lines.append(
            f"{stage.name} ({stage.measure}): {values}; {ending(stage.converged, len(shown))}"
        )
    return lines
