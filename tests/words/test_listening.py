import gc
import json
import subprocess
import sys
import tracemalloc
from itertools import pairwise

import numpy as np
import pytest
import soundfile
import soxr
from making import QUICK, hiss, joined, samples_of

from recognizer import LiveRecognizer, RecognizerError, train
from recognizer.audio import wav
from recognizer.audio.endpointer import bursts
from recognizer.corpus.takes import takes_in
from recognizer.words.streaming.listening import Listener

SAID = ["six", "one", "eight", "seven"]


@pytest.fixture(scope="module")
def stream(seven):
    return joined([seven.parent.parent / word / seven.name for word in SAID], pause=0.5)


@pytest.fixture(scope="module")
def plain(demo):
    """It has no embedding, so it listens by the endpointer alone."""
    return train(demo, embedding=False, **QUICK)


def words(model, samples, rate=8000):
    return [result.word for result in model.listen([samples], rate)]


def test_words_and_times_whatever_the_chunks(model, stream):
    samples, times = stream
    whole = list(model.listen([samples], 8000))
    assert [result.word for result in whole] == SAID
    np.testing.assert_allclose([(r.start, r.end) for r in whole], times, atol=0.15)
    rng = np.random.default_rng(0)
    for cuts in (np.arange(0, len(samples), 7), *np.sort(rng.integers(len(samples), size=(3, 40)))):
        assert list(model.listen(np.split(samples, cuts), 8000)) == whole


@pytest.mark.parametrize("embedding", [True, False])
def test_each_word_comes_within_its_delay(model, plain, stream, embedding):
    samples, times = stream
    model, most = (model, 0.5) if embedding else (plain, 0.35)
    chunks = np.split(samples, np.arange(160, len(samples), 160))
    feed = iter(chunks)
    for _, (_, end) in zip(model.listen(feed, 8000), times, strict=True):
        assert (len(chunks) - feed.__length_hint__()) * 0.02 - end < most


def test_stereo_in_opposite_phase_at_another_rate(model, stream):
    samples = soxr.resample(stream[0], 8000, 44100)
    assert words(model, np.column_stack([samples, -samples]), 44100) == SAID


def test_words_at_the_very_ends_and_between_digital_zeros(model, seven):
    take = samples_of(seven)
    assert words(model, np.r_[take, hiss(1), take]) == ["seven"] * 2
    assert words(model, np.r_[take, np.zeros(4000), take, np.zeros(20000), take]) == ["seven"] * 3
    assert words(model, take) == ["seven"]


def test_it_follows_the_noise_up_and_down(model, stream):
    samples = stream[0]
    loud = np.pad(samples, (24000, 0))
    loud += hiss(20, 0.005)[: len(loud)]
    assert words(model, np.r_[samples, loud, hiss(1, 1e-5), samples / 30]) == SAID * 3
    assert words(model, np.r_[hiss(3), hiss(3, 0.1), np.zeros(8000), hiss(3, 0.01)]) == []


def test_memory_does_not_grow(model):
    second, peaks = hiss(1), []
    for seconds in (10, 80):
        tracemalloc.start()
        assert not list(model.listen((second for _ in range(seconds)), 8000))
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[1] < 1.5 * peaks[0]


@pytest.mark.parametrize("raw", [True, False])
def test_a_pipe_is_answered_while_it_is_still_open(model_path, stream, raw):
    content = wav.encode(stream[0], 8000)
    content = content[44:] if raw else content[:40] + b"\xff" * 4 + content[44:]
    command = [sys.executable, "-m", "recognizer", "listen", "-", "-m", model_path, "--json"]
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen(command + ["--rate=8000"] * raw, **pipes) as run:
        run.stdin.write(content)
        run.stdin.flush()
        assert [json.loads(run.stdout.readline())["word"] for _ in SAID] == SAID
    assert run.returncode == 0


def test_labels_for_audacity(cli, model_path, stream, tmp_path):
    soundfile.write(tmp_path / "long.flac", np.r_[hiss(70, 3e-4), stream[0]], 8000)
    shown = cli("listen", "long.flac", "-m", model_path, "--labels=a.txt", cwd=tmp_path).stdout
    track = [line.split("\t") for line in (tmp_path / "a.txt").read_text().splitlines()]
    assert (
        [label for *_, label in track]
        == [line.split("\t")[2] for line in shown.splitlines()]
        == SAID
    )
    assert float(track[0][0]) == pytest.approx(70.5, abs=0.15)


def test_record_splits_a_file_and_never_overwrites(cli, model, seven, tmp_path):
    soundfile.write(tmp_path / "three.wav", joined([seven] * 3)[0], 8000)
    command = "record", "words", "sept", "--from=three.wav", "--speaker=ann_lee"
    first = cli(*command, cwd=tmp_path).stdout.split()
    (tmp_path / first[0]).write_bytes(b"mine")
    second = cli(*command, "--takes=4", cwd=tmp_path)
    assert (tmp_path / first[0]).read_bytes() == b"mine"
    assert second.stdout.split() == [f"words/sept/ann-lee_{n}.wav" for n in (4, 5, 6)]
    assert "held 3 takes, not 4" in second.stderr
    assert model.recognize(tmp_path / first[1]).word == "seven"


def phrase(seconds, seed=0):
    """A voice that never pauses: syllables on one long vowel, five a second."""
    time = np.arange(int(seconds * 8000)) / 8000
    pitch = 2 * np.pi * np.cumsum(120 + 20 * np.sin(3 * time + seed)) / 8000
    formant = 1400 + 900 * np.sin(2 * np.pi * (1.3 + seed) * time)
    voice = sum(np.sin(k * pitch) / (1 + ((120 * k - formant) / 300) ** 2) for k in range(1, 30))
    return 0.05 * voice * (1.2 + np.sin(2 * np.pi * 5 * time))


def in_a_room(samples):
    padded = np.pad(samples, 8000)
    return padded + hiss(len(padded) / 8000 + 1, 3e-4)[: len(padded)]


@pytest.mark.parametrize("seconds", [2.6, 6])
def test_a_phrase_with_no_pause_is_one_take(tmp_path, seconds):
    soundfile.write(tmp_path / "a.wav", in_a_room(phrase(seconds)), 8000)
    [take] = takes_in(tmp_path / "a.wav")
    assert take.seconds == pytest.approx(seconds + 0.32, abs=0.1)


def test_the_longest_burst_follows_the_models_words(model, tmp_path):
    for word, take in np.ndindex(2, 3):
        (tmp_path / f"phrase {word}").mkdir(exist_ok=True)
        samples = in_a_room(phrase(3.9 + take / 10, seed=word))
        soundfile.write(tmp_path / f"phrase {word}" / f"{take}.wav", samples, 8000)
    stream = in_a_room(phrase(4, seed=1))
    [result] = train(tmp_path, **QUICK).listen([stream], 8000, reject=False)
    assert (result.word, result.end - result.start) == ("phrase 1", pytest.approx(4, abs=0.3))
    assert len(list(model.listen([stream], 8000))) == 2


@pytest.mark.parametrize("pause", [0.24, 0.3])
def test_bursts_never_overlap(seven, pause):
    samples = np.r_[joined([seven] * 6, pause)[0], phrase(8)]
    found = list(bursts([samples[:, None]], 8000, "a stream", longest_seconds=3))
    assert len(found) >= 6
    for first, second in pairwise(found):
        assert first.offset + first.sound.seconds <= second.offset + 1e-9


def test_only_a_model_with_the_embedding_listens_anywhere(plain):
    with pytest.raises(RecognizerError, match="anywhere needs a model with the embedding"):
        plain.listen([], 8000, anywhere=True)


@pytest.mark.parametrize("has_wake_word", [False, True])
def test_a_stream_that_is_over_is_freed_without_the_garbage_collector(
    model, stream, tmp_path, has_wake_word
):
    """A server collects seldom, so it would grow with each stream."""

    def listeners():
        return sum(type(one) is Listener for one in gc.get_objects())

    gc.disable()
    try:
        before = listeners()
        wake = model if has_wake_word else None
        with LiveRecognizer(model, sample_rate=8000, wake=wake, save=tmp_path) as live:
            assert live.feed(stream[0])
            assert listeners() > before
        del live
        assert listeners() == before
    finally:
        gc.enable()
