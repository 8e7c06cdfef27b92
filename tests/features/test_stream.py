"""A stream gives the embedding that a file of the same sound gives."""

import numpy as np
import pytest
import soxr
from making import joined
from numpy.testing import assert_allclose

from recognizer.arrays import unit_length
from recognizer.features import mel, spectra
from recognizer.features.shipped import shipped_embedding
from recognizer.features.stream import StreamFrontEnd
from recognizer.features.windows import Clips, Reach, Stream


@pytest.mark.parametrize("seed", range(30))
def test_windows_are_those_of_the_padded_signal_however_it_is_cut(seed):
    rng = np.random.default_rng(seed)
    stride = int(rng.integers(1, 3))
    reach = Reach(int(rng.integers(5)), int(rng.integers(stride - 1, 5)), stride, bool(seed % 2))
    rows = rng.normal(size=(rng.integers(1, 25), 3))
    padded = np.pad(rows, ((reach.back, reach.ahead), (0, 0)), "edge" if reach.hold else "constant")
    expected = [padded[first : first + reach.size] for first in range(0, len(rows), stride)]

    twice = Clips(np.array([0, 1, 2]) * len(rows)).windows("a", np.vstack([rows, rows]), reach)
    assert np.array_equal(twice, expected * 2)
    stream, found = Stream(), []
    *pieces, last = np.split(rows, np.sort(rng.integers(len(rows) + 1, size=6)))
    for piece in pieces:
        found += list(stream.windows("a", piece, reach))
    stream.has_ended = True
    assert np.array_equal([*found, *stream.windows("a", last, reach)], expected)


@pytest.mark.parametrize("seed", range(10))
def test_waiting_rows_keep_in_step_with_the_summaries_of_their_windows(seed):
    rng = np.random.default_rng(seed)
    reach = Reach(int(rng.integers(5)), int(rng.integers(5)))
    rows = rng.normal(size=(rng.integers(1, 25), 3))
    pieces = np.split(rows, np.sort(rng.integers(len(rows) + 1, size=6)))
    stream, given = Stream(), []
    for piece in pieces:
        stream.has_ended = piece is pieces[-1]
        middles = stream.windows("a", piece, reach, lambda windows: windows[:, reach.back])
        given.append(stream.waiting("b", piece, reach.ahead))
        assert np.array_equal(given[-1], middles)
    assert np.array_equal(np.vstack(given), rows)


def streamed(samples, rate, hops):
    front_end = StreamFrontEnd(shipped_embedding(), rate)
    *blocks, last = np.split(samples, np.arange(0, len(samples), hops * front_end.hop)[1:])
    steps = [*map(front_end.feed, blocks), front_end.finish(last)]
    return np.vstack([block.vectors for block in steps])


def test_a_stream_gives_the_steps_of_a_file(seven):
    samples = joined([seven] * 2)[0]
    power = spectra.power_spectra(mel.FRONT_END, [samples])
    whole = shipped_embedding().of_clips(power.like(power.frames @ mel.filters())).frames
    inside = slice(len(whole) - 14)  # The two may end a frame apart.
    for hops in (1, 10, 33):
        assert_allclose(streamed(samples, 8000, hops)[inside], whole[inside], atol=1e-3)
    wide = streamed(soxr.resample(samples, 8000, 48000), 48000, 10)
    assert (unit_length(wide[inside]) * unit_length(whole[inside])).sum(axis=1).min() > 0.97


def test_the_network_looks_a_quarter_of_a_second_ahead(seven):
    samples = joined([seven])[0][:8000]
    given = StreamFrontEnd(shipped_embedding(), 8000).feed(samples)
    assert 50 - len(given.vectors) <= 14
    assert 50 - len(given.powers) <= 2
