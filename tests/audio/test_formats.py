"""Every form of a recording gives the same word, or a message that names the file and cause."""

import json
import struct

import numpy as np
import pytest
import soundfile
from hypothesis import given, settings
from hypothesis import strategies as st
from making import hiss, joined, samples_of, tool

from recognizer import RecognizerError
from recognizer.audio import wav
from recognizer.audio.decode import read

SOX = {
    "8.wav": "-b 8",
    "24.wav": "-b 24",
    "32.wav": "-b 32",
    "float.wav": "-e float -b 32",
    "double.wav": "-e float -b 64",
    "alaw.wav": "-e a-law",
    "ulaw.wav": "-e u-law",
    "ima.wav": "-e ima-adpcm",
    "ms.wav": "-e ms-adpcm",
    "gsm.wav": "-e gsm-full-rate",
    "big-endian.wav": "-B",
    "six-channels.wav": "-c 6 -r 48000",
    "11025.wav": "-r 11025",
    "44100.wav": "-r 44100 -c 2",
    "192000.wav": "-r 192000 -b 24",
    "a.flac": "-r 96000 -b 24",
    "a.ogg": "-r 22050",
    "a.aiff": "",
    "a.sph": "",
    "UPPER.WAV": "-t wav",
    "flac-inside.wav": "-t flac",
    "wav-inside.mp3": "-t wav",
    "no-extension": "-t wav",
}
FFMPEG = {
    "rf64.wav": "-rf64 always",
    "chunks.wav": "-write_bext 1 -metadata title=odd -write_peak on",
    "mp3-inside.wav": "-c:a libmp3lame -ar 22050",
    "a.mp3": "-ar 44100",
    "a.opus": "",
    "phone.m4a": "-ar 44100 -ac 2",
    "browser.webm": "-c:a libopus",
    "m4a-inside.wav": "-f ipod -ar 48000",
}


@pytest.fixture
def pcm(seven):
    return wav.encode(samples_of(seven), 8000)


def written(tmp_path, content):
    (tmp_path / "take.wav").write_bytes(content)
    return tmp_path / "take.wav"


@pytest.mark.parametrize("name", [*SOX, *FFMPEG])
def test_formats(model, seven, tmp_path, name):
    if name in SOX:
        tool("sox", seven, *SOX[name].split(), tmp_path / name)
    else:
        tool("ffmpeg", "-i", seven, *FFMPEG[name].split(), tmp_path / name)
    result = model.recognize(tmp_path / name)
    assert (result.word, result.warnings) == ("seven", ())


def hum(length):
    time = np.arange(length) / 8000
    return sum(0.05 / k**2 * np.sin(2 * np.pi * 50 * k * time) for k in (1, 2, 3))


CONDITIONS = {
    "dead channel": lambda x: np.column_stack([0 * x, x]),
    "opposite phase": lambda x: np.column_stack([x, -x]),
    "very quiet": lambda x: x * 1e-4,
    "past full scale": lambda x: x * 30_000,
    "clipped": lambda x: np.clip(x * 3 / np.abs(x).max(), -1, 1),
    "offset": lambda x: x + 0.4,
    "offset after zeros": lambda x: np.pad(x + 0.4, 4000),
    "hum": lambda x: np.pad(x, 8000) + hum(len(x) + 16000),
    "zeros around": lambda x: np.pad(x, 40_000),
    "room around": lambda x: np.pad(x, 40_000) + hiss(12, 2e-3)[: len(x) + 80_000],
    "click": lambda x: np.r_[1, -1, 1, hiss(0.4), x],
    "click long before": lambda x: np.r_[1, -1, 1, hiss(3), x, hiss(1)],
}


@pytest.mark.parametrize("condition", CONDITIONS)
def test_conditions(model, seven, tmp_path, condition):
    soundfile.write(tmp_path / "a.wav", CONDITIONS[condition](samples_of(seven)), 8000, "FLOAT")
    result = model.recognize(tmp_path / "a.wav")
    assert (result.word, result.warnings) == ("seven", ())


def test_times_count_from_the_start_of_the_file(model, seven):
    samples, [(start, end)] = joined([seven], pause=4)
    result = model.recognize(samples, 8000)
    assert result.start == pytest.approx(start, abs=0.15)
    assert result.end == pytest.approx(end, abs=0.15)


@pytest.mark.parametrize("size", [0, 0xFFFFFFFF, 0x7FFFF000])
def test_unknown_sizes_are_read_to_the_end(pcm, seven, tmp_path, size):
    field = struct.pack("<I", size)
    sound = read(written(tmp_path, pcm[:4] + field + pcm[8:40] + field + pcm[44:]))
    assert np.array_equal(sound.samples, samples_of(seven))
    assert not sound.warnings


def test_a_stale_size_loses_nothing(pcm, seven, tmp_path):
    sound = read(written(tmp_path, pcm[:40] + struct.pack("<I", 2000) + pcm[44:]))
    assert np.array_equal(sound.samples, samples_of(seven))
    assert "more than its header" in sound.warnings[0]


def test_metadata_is_not_taken_for_samples(pcm, seven, tmp_path):
    tags = b"LIST" + struct.pack("<I", 21) + b"INFO" + b"x" * 17 + b"\0"
    sound = read(written(tmp_path, pcm[:36] + tags + pcm[36:] + tags))
    assert np.array_equal(sound.samples, samples_of(seven))


@pytest.mark.parametrize("suffix", ["wav", "flac", "aiff", "sph", "mp3", "ogg", "opus", "webm"])
def test_a_truncated_file_is_used_with_a_warning(model, seven, tmp_path, suffix):
    soundfile.write(tmp_path / "long.wav", np.r_[samples_of(seven), hiss(8)], 8000)
    path = tmp_path / f"a.{suffix}"
    if suffix == "sph":
        tool("sox", tmp_path / "long.wav", path)
    else:
        tool("ffmpeg", "-i", tmp_path / "long.wav", path)
    path.write_bytes(path.read_bytes()[: path.stat().st_size * 2 // 3])
    result = model.recognize(path)
    assert result.word == "seven"
    assert "cut off" in result.warnings[0]


@pytest.mark.parametrize("form", ["wav", "flac", "mp3", "webm"])
def test_standard_input(cli, model_path, seven, form):
    piped = tool("ffmpeg", "-i", seven, "-ar", 48000, "-f", form, "-")
    done = cli("recognize", "-m", model_path, "-", "--json", input=piped)
    assert json.loads(done.stdout)["word"] == "seven"
    assert done.stderr == ""


def test_bad_files_fail_alone(cli, model_path, seven, pcm, tmp_path):
    def header(offset, form, value):
        return pcm[:offset] + struct.pack(form, value) + pcm[offset + struct.calcsize(form) :]

    bad = {
        "is empty": b"",
        "is not audio": b"just some text, and a good deal of it\n" * 50,
        "holds no samples": wav.encode(np.zeros(0), 8000),
        "header is cut off": pcm[:30],
        "sample rate of 1 Hz": header(24, "<I", 1),
        "contradicts itself": header(22, "<H", 60000),
        "longer than the 60 s": wav.encode(hiss(61), 8000),
    }
    paths = {cause: tmp_path / f"{number}.wav" for number, cause in enumerate(bad)}
    for cause, content in bad.items():
        paths[cause].write_bytes(content)
    soundfile.write(
        paths.setdefault("NaN", tmp_path / "nan.wav"), [0.1, np.nan] * 999, 8000, "FLOAT"
    )
    paths["no such file"] = tmp_path / "missing.wav"
    paths.setdefault("symbolic links", tmp_path / "loop.wav").symlink_to("loop.wav")

    done = cli("recognize", "-m", model_path, *paths.values(), seven, "--json", status=1)
    *failed, last = map(json.loads, done.stdout.splitlines())
    assert last["word"] == "seven"
    for (cause, path), result in zip(paths.items(), failed, strict=True):
        assert (result["status"], result["word"]) == ("error", None)
        assert result["message"].startswith(f"{path}: ")
        assert cause in result["message"]


def test_a_header_that_points_before_the_file_prints_no_traceback(cli, model_path, tmp_path):
    soundfile.write(tmp_path / "a.aiff", hiss(0.3), 8000)
    (tmp_path / "a.aiff").write_bytes((tmp_path / "a.aiff").read_bytes().replace(b"SSND", b"SSNX"))
    assert "a.aiff: is not audio" in cli("recognize", "-m", model_path, tmp_path, status=1).stderr


def test_a_playlist_is_not_followed(seven, tmp_path):
    (tmp_path / "real.flac").write_bytes(seven.read_bytes())
    with pytest.raises(RecognizerError, match="not audio"):
        read(written(tmp_path, b"ffconcat version 1.0\nfile real.flac\n"))


def test_several_words_get_a_warning(model, seven):
    assert "several words" in model.recognize(joined([seven] * 3)[0], 8000).warnings[0]


@pytest.mark.parametrize(
    "convert",
    [
        lambda x: (x * 32767).astype(np.int16),
        lambda x: (x * 127 + 128).astype(np.uint8),
        lambda x: np.vstack([x, x]),
        lambda x: x.tolist(),
    ],
)
def test_arrays(model, seven, convert):
    assert model.recognize(convert(samples_of(seven)), sample_rate=8000).word == "seven"


@settings(max_examples=300, derandomize=True, deadline=None, database=None)
@given(st.dictionaries(st.integers(4, 60), st.integers(0, 255), max_size=5), st.integers(12, 3000))
def test_a_damaged_header_gives_samples_or_an_error(tmp_path_factory, changes, length):
    content = bytearray(wav.encode(hiss(0.1, 0.1), 8000))
    for position, value in changes.items():
        content[position] = value
    path = written(tmp_path_factory.getbasetemp(), content[:length])
    try:
        assert np.isfinite(read(path).samples).all()
    except RecognizerError as error:
        assert str(error).startswith(str(path))
