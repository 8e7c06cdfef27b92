"""Learns each word's tone from its own takes."""

from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from recognizer.arrays import Array
from recognizer.training.examples import Takes
from recognizer.words.acoustic.tones import Tones, outlines
from recognizer.words.settings import Settings


class Tone(NamedTuple):
    mean: Array
    steadiness: float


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
    tones = []
    for word in range(words):
        known = (
            Tone(old.means[word], old.steadiness[word]) if old and word < len(old.means) else None
        )
        tones.append(_tone(outlined[word], known))
    means, steadiness = map(np.array, zip(*tones, strict=True))
    return Tones(column, means, steadiness)


def _tone(outlined: Sequence[Array], known: Tone | None) -> Tone:
    """From blocks of one word's outlines. Only a word that is `known` may have none."""
    if known and not outlined:
        return known
    takes = np.vstack(outlined)
    mean = (takes.mean(axis=0) + known.mean) / 2 if known else takes.mean(axis=0)
    steadiness = float(np.median(takes @ mean) / np.linalg.norm(mean))
    return Tone(mean, (steadiness + known.steadiness) / 2 if known else steadiness)
