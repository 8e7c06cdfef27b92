"""Batches to learn from: pieces of speech as other people, rooms and microphones would give them.

Only the student's input is altered, and all of it on power spectra, which is cheap. Its target
stays what the teacher made of the clean sentence.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from recognizer.arrays import Array, Batch
from recognizer.features import mel

FRAMES_A_BATCH = 6400
PIECE_FRAMES = (28, 130)
"""The shortest and longest piece, in frames of 10 ms: a trimmed syllable to a short phrase."""
TEMPO = (0.55, 1.2)
"""A word alone is slower than one in a sentence."""
TEMPO_WOBBLE = 0.2
WARPS = np.geomspace(0.88, 1.12, 25)
"""Shorter and longer vocal tracts."""
ALONE_SHARE = 0.5
"""Pieces that are cut out at dips in the level and set in silence, as a word alone is."""
NO_SPEECH_SHARE = 0.07
ECHO_SHARE, SOUND_SHARE, BABBLE_SHARE, TELEPHONE_SHARE = 0.3, 0.25, 0.05, 0.15
STEADY_SNR_DB, SOUND_SNR_DB, BABBLE_SNR_DB = (3, 65), (2, 30), (15, 30)
COLOUR_DB = np.array([5.0, 3.5, 2.5, 2, 1.5, 1.5, 1, 1])
"""The spread of each cosine in a microphone's response, from a tilt to fine ripples."""
DIP_REACH = 5


@dataclass(frozen=True, eq=False)
class Lessons:
    speech: Array
    """(frames, bins) power spectra of all sentences, end to end."""
    targets: Array
    """(frames / 2, outputs) from `teacher.targets`."""
    ends: Array
    """The frame after each sentence."""
    sounds: Array
    """(frames, bins) of what is not speech."""
    steady: Array
    """(frames, bins) of steady noise."""

    @cached_property
    def dips(self) -> Array:
        """The frames that are quieter than all around them, where words tend to meet."""
        from scipy.ndimage import minimum_filter1d, uniform_filter1d

        level = uniform_filter1d(np.log(self.speech.sum(axis=1) + 1e-12), 3)
        lowest = level == minimum_filter1d(level, 2 * DIP_REACH + 1)
        changing = np.diff(level, prepend=0) != 0
        return np.flatnonzero(lowest & changing)

    @cached_property
    def filters(self) -> Array:
        return np.array([mel.filters(warp) for warp in WARPS])

    def batch(self, rng: np.random.Generator) -> tuple[Array, Array]:
        """(pieces, frames, bands) inputs and (pieces, frames / 2, outputs) targets."""
        frames = 2 * int(rng.uniform(*PIECE_FRAMES) / 2)
        shape = (FRAMES_A_BATCH // frames, frames)
        source, spoken = self._cuts(shape, rng)
        voice = self._bands(self.speech[source], rng) * spoken[..., None]
        voice = _with_echo(voice, rng) * _colouring(shape[0], rng)
        power = voice.sum(axis=(1, 2)) / np.maximum(spoken.sum(axis=1), 1) + 1e-9

        # Where there is no speech, a sound takes its place.
        no_speech = rng.random(shape[0]) < NO_SPEECH_SHARE
        spoken[no_speech] = False
        sounds = self._excerpts(self.sounds, (no_speech.sum(), frames), rng)
        voice[no_speech] = sounds * power[no_speech, None, None]

        for bank, share, snr in (
            (self.steady, 1.0, STEADY_SNR_DB),
            (self.sounds, SOUND_SHARE, SOUND_SNR_DB),
            (self.speech, BABBLE_SHARE, BABBLE_SNR_DB),
        ):
            (chosen,) = np.nonzero(rng.random(shape[0]) < share)
            gain = power[chosen] * 10 ** (-rng.uniform(*snr, len(chosen)) / 10)
            voice[chosen] += self._excerpts(bank, (len(chosen), frames), rng) * gain[:, None, None]
        voice *= _telephone(shape[0], rng)

        inputs = mel.normalised_logs(Batch.of(list(voice))).frames.reshape(voice.shape)
        # A frame's middle is 12.5 ms after its start, and the teacher's steps are 20 ms apart.
        steps = np.rint((source[:, ::2] + source[:, 1::2] + 2.5) / 4).astype(int)
        targets = self.targets[steps.clip(max=len(self.targets) - 1)].astype(np.float32)
        targets[~(spoken[:, ::2] | spoken[:, 1::2])] = np.eye(targets.shape[-1])[0]
        return inputs, targets

    def _cuts(self, shape: tuple[int, int], rng: np.random.Generator) -> tuple[Array, Array]:
        """For each frame of each piece: the frame of speech it is, and whether it is heard."""
        pieces, frames = shape
        time = np.arange(frames)
        slowest, fastest = np.log(TEMPO)
        tempo = np.exp(rng.uniform(slowest, fastest, (pieces, 1)))
        phase, pace = rng.uniform(0, 2 * np.pi, (pieces, 1)), rng.uniform(0.08, 0.3, (pieces, 1))
        passed = np.cumsum(tempo * np.exp(TEMPO_WOBBLE * np.sin(phase + pace * time)), axis=1)

        alone = rng.random(pieces) < ALONE_SHARE
        lead = (alone * rng.uniform(0, 0.3, pieces) * frames).astype(int)
        first = rng.choice(self.dips[:-1], pieces)
        source = first[:, None] + passed - passed[np.arange(pieces), lead][:, None]
        wanted_stop = first + rng.uniform(0.55, 0.95, pieces) * (source[:, -1] - first)
        next_dip = self.dips[np.searchsorted(self.dips[:-1], wanted_stop)]
        sentence_end = self.ends[np.searchsorted(self.ends[:-1], first, "right")]
        stop = np.where(alone, np.minimum(next_dip, sentence_end), sentence_end)
        spoken = (time >= lead[:, None]) & (source < stop[:, None])
        return np.rint(source).astype(int).clip(0, len(self.speech) - 1), spoken

    def _bands(self, spectra: Array, rng: np.random.Generator) -> Array:
        return spectra @ self.filters[rng.integers(len(WARPS), size=len(spectra))]

    def _excerpts(self, bank: Array, shape: tuple[int, int], rng: np.random.Generator) -> Array:
        """(pieces, frames, bands) from random places, each with a mean power of one a frame."""
        pieces, frames = shape
        tempo = rng.uniform(0.7, 1.4, (pieces, 1))
        first = rng.integers(len(bank) - 2 * frames, size=(pieces, 1))
        bands = self._bands(bank[first + (tempo * np.arange(frames)).astype(int)], rng)
        bands *= _colouring(pieces, rng)
        return bands / (bands.sum(axis=(1, 2), keepdims=True) / frames + 1e-20)


def _colouring(pieces: int, rng: np.random.Generator) -> Array:
    """(pieces, 1, bands) smooth random gains in power."""
    angles = np.pi * np.outer(np.arange(1, len(COLOUR_DB) + 1), np.linspace(0, 1, mel.BANDS))
    decibels = rng.normal(size=(pieces, len(COLOUR_DB))) * COLOUR_DB @ np.cos(angles)
    return (10 ** (decibels / 10)).astype(np.float32)[:, None]


def _telephone(pieces: int, rng: np.random.Generator) -> Array:
    """(pieces, 1, bands) gains that cut the lowest and highest bands of some pieces."""
    band = np.arange(mel.BANDS)
    low, high = rng.uniform(0, 5, (pieces, 1)), mel.BANDS - rng.uniform(1, 4, (pieces, 1))
    outside = np.maximum(low - band, 0) + np.maximum(band - high, 0)
    decibels_a_band = rng.uniform(3, 10, (pieces, 1)) * (rng.random((pieces, 1)) < TELEPHONE_SHARE)
    return (10 ** (-outside * decibels_a_band / 10)).astype(np.float32)[:, None]


def _with_echo(voice: Array, rng: np.random.Generator) -> Array:
    """Some pieces with a tail that dies away, as in a room."""
    (chosen,) = np.nonzero(rng.random(len(voice)) < ECHO_SHARE)
    delay = np.arange(voice.shape[1])[:, None] - np.arange(voice.shape[1])
    frames_to_fall_60_db = rng.uniform(15, 70, (len(chosen), 1, 1))
    tail = (delay > 0) * 10 ** (-6 * np.abs(delay) / frames_to_fall_60_db)
    strength = 10 ** rng.uniform(-1.5, 0.1, (len(chosen), 1, 1))
    tail *= strength / tail[:, -1:].sum(axis=2, keepdims=True)
    echo = tail.astype(np.float32) @ voice[chosen]
    voice[chosen] += echo * rng.gamma(4, 1 / 4, echo.shape)
    return voice
