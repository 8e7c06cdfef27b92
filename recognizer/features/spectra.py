"""Power spectra of frames, and the matrices that turn them into lags or mel bands."""

from collections.abc import Sequence
from functools import cache

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from recognizer.arrays import Array, Batch, offsets
from recognizer.features.settings import FrontEnd


def fft_size(front: FrontEnd) -> int:
    """Long enough that no lag up to the LPC order wraps around."""
    return 1 << (front.frame_samples + front.order - 1).bit_length()


def frequencies(front: FrontEnd) -> Array:
    return np.linspace(0, front.sample_rate / 2, fft_size(front) // 2 + 1)


def power_spectra(front: FrontEnd, clips: Sequence[Array]) -> Batch:
    """(frames, bins) of each clip, pre-emphasised and Hamming-windowed.

    A clip shorter than a frame is padded to one.
    """
    size, hop = front.frame_samples, front.hop_samples
    lengths = np.array([max(len(clip), size) for clip in clips])
    counts = 1 + (lengths - size) // hop
    slots = offsets(lengths // hop + 2)  # Each clip starts on a hop, after at least one zero.
    joined = np.zeros(slots[-1] * hop + 1, np.float32)
    for clip, slot in zip(clips, slots, strict=False):
        joined[slot * hop + 1 :][: len(clip)] = clip
    emphasised = joined[1:] - np.float32(front.preemphasis) * joined[:-1]
    bounds = offsets(counts)
    rows = np.arange(bounds[-1]) + np.repeat(slots[:-1] - bounds[:-1], counts)
    frames = np.zeros((len(rows), fft_size(front)), np.float32)
    windows = sliding_window_view(emphasised, size)[::hop]
    np.multiply(windows[rows], _hamming(size), out=frames[:, :size])
    parts = np.fft.rfft(frames, norm="ortho").view(np.float32)
    parts *= parts
    return Batch(parts[:, ::2] + parts[:, 1::2], bounds)


def lag_matrix(points: int, order: int, warp: float = 0.0) -> Array:
    """(points, order + 1): a power spectrum from 0 to pi, times this, is its autocorrelation.

    With `warp`, the axis is first bent by the phase of the all-pass (z^-1 - warp) / (1 - warp
    z^-1), so that the predictor spends its poles on the low frequencies, as the ear does.
    """
    angle = np.linspace(0, np.pi, points)
    weight = 2 * (1 - warp**2) / (1 + warp**2 - 2 * warp * np.cos(angle))
    weight[[0, -1]] /= 2
    return weight[:, None] * np.cos(warped(angle, warp)[:, None] * np.arange(order + 1))


def warped(angle: Array, warp: float) -> Array:
    return angle + 2 * np.arctan2(warp * np.sin(angle), 1 - warp * np.cos(angle))


def mel_matrix(hertz: Array, bands: int, low: float, high: float) -> Array:
    """(bins, bands) triangles, evenly spaced on the HTK mel scale.

    These are librosa's filters, which recognition can't afford to import.
    """
    edges = 700 * np.expm1(np.linspace(np.log1p(low / 700), np.log1p(high / 700), bands + 2))
    triangles = [np.interp(hertz, edges[k : k + 3], [0, 1, 0]) for k in range(bands)]
    return np.column_stack(triangles)


@cache
def _hamming(size: int) -> Array:
    return np.hamming(size).astype(np.float32)
