"""Forced alignment: where each word of a known text lies, and each of its states."""

from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from recognizer.arrays import Array, Batch, offsets
from recognizer.audio.sound import Sound
from recognizer.audio.speech import STEP, Clip, levels
from recognizer.corpus.transcripts import words_in_text
from recognizer.errors import AudioError, UsageError
from recognizer.hmm import trellis
from recognizer.hmm.graph import Graph
from recognizer.hmm.training import ModelSet
from recognizer.text import quoted
from recognizer.words.acoustic.chains import Chains
from recognizer.words.acoustic.topologies import BACKGROUND_STATES, shortest_path, string_parts
from recognizer.words.scoring import Scorer
from recognizer.words.templates import Templates
from recognizer.words.vocabulary import Vocabulary

MISFIT_SECONDS = 0.3
"""A wrong word lasts about so long."""
SQUEEZED_WEIGHT = 0.5
"""A word that was not said is squeezed into a few frames. So few are noisy, and count less."""
LEAST_DOUBTED = 0.6
"""About one rightly transcribed utterance in a hundred has a larger misfit than this."""
USUAL_MISFITS = 2.0
"""In a hard corpus, an utterance must also have this many times the middle one's."""
AUDIBLE_DB = 4
"""Above the usual level of the pauses. Steady noise seldom flutters by so much."""
FEWEST_PAUSE_FRAMES = 15
"""Fewer may be a word's own faint edges."""
DECIMALS = 6
"""Of a time in seconds."""
FRAMES_AT_ONCE = 500
"""Of those that every density scores. It bounds the memory."""


class Path(NamedTuple):
    """The best way through a string of words."""

    states: Array
    """(frames,) of the string's HMM."""
    densities: Array
    """(frames,)"""
    own_states: Array
    """(frames,) of the HMM of the word that it is in, or is waiting for."""
    spans: Array
    """(words, 2) the first frame of each word, and the one after its last."""


class Interval(NamedTuple):
    label: str
    start: float
    end: float


class Alignment(np.ndarray):
    """(frames,) the state that each frame is in. All its times are seconds of the recording.

    Attributes
    ----------
    times
        (frames + 1,) where each frame starts, and where the last one ends.
    words
        The `label`, `start` and `end` of each word.
    states
        The same for each stay in one of a word's own states, which are numbered from 1.
    """

    times: Array
    words: list[Interval]
    states: list[Interval]
    until: float
    """Where the recording ends."""
    misfit: float

    def __array_wrap__(self, array: Any, context: Any = None, return_scalar: bool = False) -> Any:
        """What is computed from it has no times, and so is a plain array or number."""
        return np.asarray(array)[()]


def align_sound(
    scorer: Scorer, name: str, sound: Sound, text: str, start: float = 0.0
) -> Alignment:
    """`name` is for messages. The sound starts so many seconds into its recording."""
    vocabulary = with_states(scorer)
    words = words_in_text(text, vocabulary.words)
    clip = scorer.clip(sound, one_word=len(words) == 1)
    frames = scorer.observed(name, clip)
    if not (path := align_string(vocabulary.models, words, frames)):
        raise AudioError(f"{name}: is too short for the states of {quoted(text)}")

    alignment = path.states.view(Alignment)
    alignment.until = round(start + sound.seconds, DECIMALS)
    times = (start + scorer.frame_edges(clip, len(frames))).round(DECIMALS)
    alignment.times = times = np.minimum(times, alignment.until)
    alignment.misfit = misfit(vocabulary.models, frames, path, np.median(np.diff(times)))
    alignment.words, alignment.states = [], []
    for word, (first, stop) in zip(words, _audible(path, clip, times - start, scorer), strict=True):
        label = vocabulary.words[word]
        alignment.words.append(Interval(label, *times[[first, stop]].tolist()))
        changes = first + np.flatnonzero(np.diff(path.own_states[first:stop], prepend=-1))
        for stay in pairwise([*changes, stop]):
            number = path.own_states[stay[0]] - BACKGROUND_STATES + 1
            alignment.states.append(Interval(f"{label} {number}", *times[list(stay)].tolist()))
    return alignment


def _audible(path: Path, clip: Clip, times: Array, scorer: Scorer) -> Iterator[tuple[int, int]]:
    """Each word's frames, without those at its ends that are no louder than the pauses.

    A model of closely trimmed takes has learnt that a word begins with a little silence.
    """
    rate = scorer.front.sample_rate
    step = round(STEP * rate)
    by_step = levels(np.pad(clip.samples, (0, step)), step)
    middles = (times[:-1] + times[1:]) / 2 - clip.offset
    level = by_step[(middles * rate / step).astype(int).clip(0, len(by_step) - 1)]
    pauses = level[path.densities < BACKGROUND_STATES]
    limit = np.median(pauses) + AUDIBLE_DB if len(pauses) >= FEWEST_PAUSE_FRAMES else -np.inf
    for first, stop in path.spans.tolist():
        heard = first + np.flatnonzero(level[first:stop] > limit)
        yield (heard[0], heard[-1] + 1) if 2 * len(heard) > stop - first else (first, stop)


def with_states(scorer: Scorer) -> Vocabulary | Chains:
    if isinstance(scorer.vocabulary, Templates):
        raise UsageError("a DTW model has templates, and no HMMs or states")
    return scorer.vocabulary


def align_string(models: ModelSet, words: Sequence[int], frames: Array) -> Path | None:
    """None if the frames are too few for those words."""
    chains = [models.topologies[word] for word in words]
    if sum(map(shortest_path, chains)) > len(frames):
        return None  # This spares a huge trellis, where a text is far too long.
    parts = string_parts(chains)
    used, graph, emissions = models.part(Graph.series(parts))
    table = Batch.of([emissions.score(frames).table])
    [[score]], paths = trellis.decode(graph, table)
    if score == -np.inf:
        return None
    nodes = paths[:, 0]
    densities = used[graph.column[nodes]]
    (spoken,) = np.nonzero(densities >= BACKGROUND_STATES)
    # A path never goes back, so each word's frames lie between two of these.
    edges = np.searchsorted(nodes[spoken], offsets([len(part) for part in parts]))
    spans = np.column_stack([spoken[edges[:-1]], spoken[edges[1:] - 1] + 1])
    node_states = (
        chain.node_states[: len(part)] for chain, part in zip(chains, parts, strict=True)
    )
    own_states = np.concatenate(list(node_states))[nodes]
    return Path(own_states if len(chains) == 1 else nodes, densities, own_states, spans)


def misfit(models: ModelSet, frames: Array, path: Path, frame_seconds: float) -> float:
    """How far the path falls behind each frame's best state, where it does worst.

    It is a share of what speech usually gains over background, so it suits any family of densities.
    """
    losses, gains = [], []
    for first in range(0, len(frames), FRAMES_AT_ONCE):
        piece = slice(first, first + FRAMES_AT_ONCE)
        table = models.emissions.score(frames[piece]).table
        best = table.max(axis=1)
        losses.append(best - table[np.arange(len(table)), path.densities[piece]])
        gains.append(best - table[:, :BACKGROUND_STATES].max(axis=1))
    loss, gain = np.concatenate(losses), np.concatenate(gains)
    window = round(MISFIT_SECONDS / frame_seconds)
    worst = np.convolve(loss, np.full(window, 1 / window)).max()
    worst = max(worst, *(SQUEEZED_WEIGHT * loss[first:stop].mean() for first, stop in path.spans))
    return float(worst * np.count_nonzero(gain) / gain.sum()) if gain.any() else np.inf


def misfit_limit(misfits: Sequence[float]) -> float:
    """Among utterances with these misfits, one with a larger does not sound like its text."""
    return max(LEAST_DOUBTED, USUAL_MISFITS * float(np.median(misfits)))
