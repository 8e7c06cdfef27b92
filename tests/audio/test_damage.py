"""Files that are joined, piped, padded or damaged in the middle lose none of their sound."""

import io
import json
import os
import struct
import subprocess
import sys

import numpy as np
import pytest
import soundfile
from making import hiss, joined, samples_of, tool

from recognizer.audio import decode, libraries, wav
from recognizer.audio.decode import read

SAID = ["six", "one", "eight", "seven"]


@pytest.fixture
def four_words(seven, tmp_path):
    samples, times = joined([seven.parent.parent / word / seven.name for word in SAID])
    soundfile.write(tmp_path / "four.wav", samples, 8000)
    return tmp_path / "four.wav", times


def heard(model, path):
    sound = read(path)
    return list(model.listen([sound.samples], sound.rate)), sound.warnings


def riff(*chunks):
    body = b"WAVE" + b"".join(chunks)
    return b"RIFF" + struct.pack("<I", len(body)) + body


def chunk(name, body):
    return name + struct.pack("<I", len(body)) + body


def read_bytes(tmp_path, content):
    (tmp_path / "take.wav").write_bytes(content)
    return read(tmp_path / "take.wav")


@pytest.mark.parametrize(
    ("suffix", "second"),
    [("mp3", "-ar 44100"), ("mp3", "-ar 22050 -ac 2"), ("ogg", "-ar 44100"), ("flac", "-ar 44100")],
)
def test_two_files_end_to_end(model, seven, four_words, tmp_path, suffix, second):
    one, two, both = (tmp_path / f"{name}.{suffix}" for name in ("one", "two", "both"))
    soundfile.write(tmp_path / "seven.wav", joined([seven])[0], 8000)
    tool("ffmpeg", "-i", tmp_path / "seven.wav", "-ar", 44100, "-metadata", "title=a", one)
    tool("ffmpeg", "-i", four_words[0], *second.split(), "-metadata", "title=b", two)
    both.write_bytes(one.read_bytes() + two.read_bytes())
    results, warnings = heard(model, both)
    assert [result.word for result in results] == ["seven", *SAID]
    assert len(warnings) <= 1


@pytest.mark.parametrize("suffix", ["mp3", "flac", "aac"])
def test_damage_in_a_pause_loses_no_word(model, four_words, tmp_path, suffix):
    samples, times = samples_of(four_words[0]), four_words[1]
    soundfile.write(tmp_path / "late.wav", np.r_[hiss(8, 3e-4), samples], 8000)
    path = tmp_path / f"a.{suffix}"
    tool("ffmpeg", "-i", tmp_path / "late.wav", "-ar", 44100, path)
    content = bytearray(path.read_bytes())
    content[len(content) // 4 : len(content) // 4 + 600] = bytes(600)
    path.write_bytes(content)
    results, warnings = heard(model, path)
    assert [result.word for result in results] == SAID
    assert results[0].start == pytest.approx(8 + times[0][0], abs=0.4)
    assert len(warnings) <= 1


def test_amr_keeps_its_words_and_their_times(model, four_words, tmp_path):
    tool("sox", four_words[0], "-t", "amr-nb", "-C", 7, tmp_path / "a.amr")
    results, warnings = heard(model, tmp_path / "a.amr")
    assert [result.alternatives[0].word for result in results] == SAID
    assert results[-1].start == pytest.approx(four_words[1][-1][0], abs=0.2)
    assert len(warnings) <= 1


@pytest.mark.parametrize(
    "flags", ["-ac 8 a.m4a", os.fsdecode(b"-metadata title=caf\xe9 a.webm")], ids=["8", "tag"]
)
def test_what_some_versions_of_pyav_fail_on(model, seven, tmp_path, flags):
    tool("ffmpeg", "-i", seven, "-ar", 48000, *flags.split(), cwd=tmp_path)
    assert model.recognize(tmp_path / flags.split()[-1]).word == "seven"


@pytest.mark.parametrize("form", ["aiff", "w64", "au", "caf"])
@pytest.mark.parametrize("writer", ["ffmpeg", "sox"])
def test_a_whole_file_that_came_through_a_pipe(seven, tmp_path, form, writer):
    if writer == "sox":
        raw = "-t", "raw", "-r", 8000, "-e", "signed", "-b", 16
        content = tool("sox", *raw, "-", "-t", form, "-", input=tool("sox", seven, *raw, "-"))
    else:
        content = tool("ffmpeg", "-i", seven, "-f", form, "-")
    sound = read_bytes(tmp_path, content)
    assert not sound.warnings
    expected = samples_of(seven)
    # W64 pads its samples to eight bytes.
    assert np.array_equal(sound.samples[: len(expected)], expected)
    assert len(sound.samples) - len(expected) < 4


@pytest.mark.parametrize(
    "pack",
    [lambda x: x >> 8, lambda x: (x >> 8) & 0xFFFFFF, lambda x: x],
    ids=["signed", "zero above", "top bytes"],
)
def test_24_bits_in_4_bytes(seven, tmp_path, pack):
    data = pack(soundfile.read(seven, dtype="int32")[0]).astype("<i4").tobytes()
    form = struct.pack("<HHIIHH", 1, 1, 8000, 32000, 4, 24)
    sound = read_bytes(tmp_path, riff(chunk(b"fmt ", form), chunk(b"data", data)))
    assert np.array_equal(sound.samples, samples_of(seven))


@pytest.mark.parametrize(
    "tail",
    [
        bytes(4096),
        b"\xff" * 4096,
        bytes(4096) + b"TAG" + b"a title".ljust(125),
        b"APETAGEX" + bytes(range(200)) * 9,
        b"<html>sent by a server</html>\n" * 99,
        np.random.default_rng(0).bytes(5000),
    ],
    ids=range(6),
)
def test_bytes_after_the_riff_chunk_are_not_samples(seven, tmp_path, tail):
    sound = read_bytes(tmp_path, wav.encode(samples_of(seven), 8000) + tail)
    assert np.array_equal(sound.samples, samples_of(seven))
    assert not sound.warnings


def test_sound_after_the_riff_chunk_is_kept(seven, tmp_path):
    """A recorder that crashed last updated both sizes after 1,000 samples."""
    samples = samples_of(seven)
    sound = read_bytes(
        tmp_path, wav.encode(samples[:1000], 8000) + wav.encode(samples[1000:], 8000)[44:]
    )
    assert np.array_equal(sound.samples, samples)
    assert "more than its header" in sound.warnings[0]


def test_a_second_wav_is_not_dropped_in_silence(seven, tmp_path):
    sound = read_bytes(tmp_path, wav.encode(samples_of(seven), 8000) * 2)
    assert "another WAV file" in sound.warnings[0]


@pytest.mark.parametrize("pad", [b"", b"\0", b" ", b"x", b"\xff"])
def test_any_pad_byte(seven, tmp_path, pad):
    pcm = wav.encode(samples_of(seven), 8000)
    sound = read_bytes(tmp_path, riff(pcm[12:36], chunk(b"note", b"odd") + pad, pcm[36:]))
    assert np.array_equal(sound.samples, samples_of(seven))
    assert not sound.warnings


def test_raw_pcm_needs_its_rate_and_other_files_keep_their_own(cli, model_path, seven, tmp_path):
    (tmp_path / "a.pcm").write_bytes(b"\xff\xff" + wav.encode(samples_of(seven), 8000)[44:])
    tool("ffmpeg", "-i", seven, "-ar", 44100, tmp_path / "b.flac")
    refused = cli("recognize", "-m", model_path, tmp_path / "a.pcm", status=1).stderr
    assert "--rate" in refused
    lines = cli("recognize", "-m", model_path, tmp_path, "--rate=8000", "--json").stdout
    assert [json.loads(line)["word"] for line in lines.splitlines()] == ["seven"] * 2


@pytest.mark.parametrize("blocks_before", [0, 1])
def test_a_decoders_own_failure_is_that_files_error(
    model, seven, tmp_path, monkeypatch, blocks_before
):
    def failing(source, stream):
        source.rate = 8000
        yield from [np.zeros((800, 1), np.float32)] * blocks_before
        raise TypeError("a surprise")

    monkeypatch.setattr(libraries, "blocks", failing)
    soundfile.write(tmp_path / "good.wav", samples_of(seven), 8000)
    bad, good = model.recognize_all([seven, tmp_path / "good.wav"])
    assert bad.message.startswith(f"{seven}: can't be decoded (TypeError: a surprise)")
    assert good.word == "seven"


def test_a_pipe_that_claims_to_seek_as_on_windows(seven, monkeypatch):
    class Claiming(io.BufferedReader):
        def seekable(self):
            return True

    command = [sys.executable, "-c", "import sys; sys.stdout.buffer.write(sys.stdin.buffer.read())"]
    with (
        seven.open("rb") as file,
        subprocess.Popen(command, stdin=file, stdout=subprocess.PIPE) as copier,
    ):
        piped = Claiming(copier.stdout.raw)
        monkeypatch.setattr(decode, "open", lambda *_, **__: piped, raising=False)
        assert np.array_equal(read("a pipe").samples, samples_of(seven))
