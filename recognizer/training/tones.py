"""Learns each word's tone from its own takes."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from recognizer.training.examples import Takes
from recognizer.words.settings import Settings
from recognizer.words.tones import Tones, outlines


def fit_tones(
    words: int, blocks: Sequence[Takes], settings: Settings, old: Tones | None = None
) -> Tones | None:
    """None without pitch. Copies are left out, since their noise would hide how steady a tone is.

    In adapting, the `old` tone of a word counts as much as all its new takes.
    """
    if not settings.pitch:
        return None
    column = settings.pitch_columns.start
    outlined = defaultdict(list)
    for block in blocks:
        if block.clean:
            outlined[block.model].append(outlines(block.batch, column))
    means = []
    for word in range(words):
        known = [old.means[word]] if old and word < len(old.means) else []
        new = [np.vstack(outlined[word]).mean(axis=0)] if word in outlined else []
        means.append(np.mean([*known, *new], axis=0))
    return Tones(column, np.array(means))
