"""One channel of many, and raw samples that hold several."""

import numpy as np
import pytest
import soundfile
from making import hiss, joined, music, pcm

from recognizer import RecognizerError
from recognizer.audio.decode import read
from recognizer.audio.inputs import PcmStream
from recognizer.audio.interleaving import SEVERAL_CHANNELS


@pytest.fixture(scope="module")
def voice(seven):
    return joined([seven])[0] / 2


def raw(tmp_path, *channels):
    (tmp_path / "a.raw").write_bytes(pcm(np.column_stack(channels)))
    return tmp_path / "a.raw"


@pytest.mark.parametrize("count", [3, 4, 7])
def test_a_channel_is_counted_from_one(tmp_path, voice, count):
    channels = [hiss(9, 0.1, seed)[: len(voice)] for seed in range(count)]
    channels[2] = voice
    soundfile.write(tmp_path / "a.flac", np.column_stack(channels), 8000)
    for sound in (
        read(tmp_path / "a.flac", channel=3),
        read(raw(tmp_path, *channels), raw_rate=8000, raw_channels=count, channel=3),
    ):
        assert np.allclose(sound.samples, voice, atol=1e-4)
    for missing in (0, count + 1):
        with pytest.raises(RecognizerError, match=f"a.flac: has no .* channels 1 to {count}"):
            read(tmp_path / "a.flac", channel=missing)


def test_raw_channels_that_are_read_as_mono_are_noticed(tmp_path, voice):
    tune, silence = music(9)[: len(voice)], np.zeros(len(voice))
    for channels in (
        [voice, voice],
        [voice, silence],
        [voice, tune],
        [silence, silence, voice, tune],
    ):
        path = raw(tmp_path, *channels)
        assert read(path, raw_rate=8000).warnings == (SEVERAL_CHANNELS,)
        assert read(path, raw_rate=8000, raw_channels=len(channels)).warnings == ()


def test_mono_is_not_taken_for_several_channels(tmp_path, demo):
    beeps = [0.5 * np.sin(2 * np.pi * hertz * np.arange(8000) / 8000) for hertz in (1003, 1998)]
    takes = [np.pad(take.read().samples, 3600) for take in demo]
    for samples in (*takes, *beeps, music(3), hiss(3, 0.1), np.zeros(8000)):
        assert read(raw(tmp_path, samples / 2), raw_rate=8000).warnings == ()


def test_bytes_may_be_cut_inside_a_frame():
    content, stream = np.arange(30, dtype="<i2").tobytes(), PcmStream(3)
    pieces = [stream.samples(content[first : first + 7]) for first in range(0, 60, 7)]
    assert np.vstack(pieces).tolist() == np.arange(30).reshape(-1, 3).tolist()
