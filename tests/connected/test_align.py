"""`align`, and the times of `Recognizer.align`."""

import shutil
from dataclasses import replace

import numpy as np
import pytest
import soundfile
from praatio import textgrid
from stringing import RATE

import recognizer
from recognizer import Corpus, Recognizer, RecognizerError, Recording


def opened(path):
    return textgrid.openTextgrid(str(path), includeEmptyIntervals=False, reportingMode="error")


def test_praat_files_have_the_true_edges(cli, connected_path, strings, transcribed, tmp_path):
    folder, times = strings
    cli("align", folder, "-m", connected_path, "-o", tmp_path / "out")
    misses = []
    for recording in transcribed:
        grid = opened(tmp_path / "out" / f"{recording.path.stem}.TextGrid")
        words, states = (grid.getTier(name).entries for name in ("words", "states"))
        assert grid.maxTimestamp == pytest.approx(soundfile.info(recording.path).duration)
        assert [word.label for word in words] == recording.word.split()
        for word in words:
            own = [state for state in states if word.start <= state.start < word.end]
            assert (own[0].start, own[-1].end) == (word.start, word.end)
            numbers = [int(state.label.removeprefix(word.label)) for state in own]
            assert numbers == sorted(set(numbers))
        misses.append(np.subtract([word[:2] for word in words], times[recording.path.name]))
    assert np.mean(np.abs(misses) <= 0.05) >= 0.95


def test_the_three_formats_agree(connected, transcribed, tmp_path):
    corpus = Corpus(transcribed.recordings[:1])
    [grid], [ctm], [track] = (
        recognizer.align(connected, corpus, tmp_path, format=form).files
        for form in ("textgrid", "ctm", "audacity")
    )
    words = opened(grid).getTier("words").entries
    lines = zip(ctm.read_text().splitlines(), track.read_text().splitlines(), strict=True)
    for word, (in_ctm, in_track) in zip(words, lines, strict=True):
        name, channel, start, length, label = in_ctm.split()
        assert (name, channel, label) == (ctm.stem, "1", word.label)
        assert [float(start), float(start) + float(length)] == pytest.approx(word[:2], abs=0.002)
        assert in_track == f"{word.start:.6f}\t{word.end:.6f}\t{word.label}"
    for form in ("textgrid", "ctm", "audacity"):  # Each may replace its own.
        assert recognizer.align(connected, corpus, tmp_path, format=form).files


@pytest.mark.parametrize("hiss", [0, 1e-4])
def test_times_count_from_the_start_of_the_recording(seven, hiss):
    model, (samples, rate) = Recognizer.load(), soundfile.read(seven)
    lead = np.random.default_rng(0).normal(0, hiss, 3 * rate)
    late = model.align(np.append(lead, samples), rate)
    [(label, start, end)] = late.words
    assert label == "seven" and 2.5 < late.times[0] <= start
    assert (start, end) == pytest.approx((3, 3 + len(samples) / rate), abs=0.1)
    assert len(late.times) == len(late) + 1
    assert type(late.max()) is np.int64 and type(late + 1) is np.ndarray


def test_parts_of_one_file_share_its_textgrid(connected, strings, transcribed, tmp_path):
    takes = transcribed.recordings[:2]
    sounds = [take.read().samples for take in takes]
    soundfile.write(tmp_path / "both.wav", np.concatenate(sounds), RATE)
    middle = len(sounds[0]) / RATE
    first = Recording(tmp_path / "both.wav", takes[0].word, end=middle)
    second = Recording(tmp_path / "both.wav", takes[1].word, start=middle)
    corpus = Corpus([second, first, replace(first, start=0.1)])
    [path] = recognizer.align(connected, corpus, tmp_path / "out").files
    grid = opened(path)
    assert grid.tierNames == ("words", "states", "words 2", "states 2")
    last = grid.getTier("words").entries[-1]
    assert last.end == pytest.approx(middle + strings[1][takes[1].path.name][-1][1], abs=0.06)


def test_each_fault_is_named_and_the_rest_are_written(cli, connected_path, transcribed, tmp_path):
    takes = transcribed.recordings[:12]
    texts = [take.word for take in takes]
    texts[:3] = "one banana", " ".join([texts[1]] * 50), texts[2].split()[0]
    for number, (take, text) in enumerate(zip(takes, texts, strict=True)):
        shutil.copy(take.path, tmp_path / f"{number}.wav")
        (tmp_path / f"{number}.txt").write_text(text)
    said = cli("align", tmp_path, "-m", connected_path, "-o", tmp_path / "out", status=1).stderr
    assert "0.wav: the model has no word 'banana'" in said
    assert "1.wav: is too short" in said
    assert "2.wav: does not sound like its text" in said and said.count("does not sound") == 1
    assert len(list((tmp_path / "out").iterdir())) == 10

    over = (
        "align",
        tmp_path,
        "-m",
        connected_path,
        "-o",
        tmp_path,
        "--format",
        "audacity",
        "--force",
    )
    assert "is also an input" in cli(*over, status=2).stderr
    assert (tmp_path / "5.txt").read_text() == texts[5]


def test_a_textgrid_that_praat_has_saved_is_kept(connected, transcribed, tmp_path):
    corpus = Corpus(transcribed.recordings[:1])
    [path] = recognizer.align(connected, corpus, tmp_path).files
    opened(path).save(str(path), "long_textgrid", includeBlankSpaces=True)
    with pytest.raises(RecognizerError, match="--force"):
        recognizer.align(connected, corpus, tmp_path)


def test_recordings_of_one_name_get_files_of_their_own(connected, transcribed, tmp_path):
    take, paths = (
        transcribed.recordings[0],
        [tmp_path / n for n in ("a/x.wav", "b/x.wav", "b/x.flac")],
    )
    for path in paths:
        path.parent.mkdir(exist_ok=True)
        soundfile.write(path, take.read().samples, RATE)
    corpus = Corpus([Recording(path, take.word) for path in paths])
    files = recognizer.align(connected, corpus, tmp_path / "out", format="ctm").files
    names = [path.relative_to(tmp_path / "out").as_posix() for path in files]
    assert names == ["a/x.ctm", "b/x.wav.ctm", "b/x.flac.ctm"]


def test_a_word_with_quotes_stays_text(small, tmp_path):
    takes = Corpus([replace(take, word=f'"{take.word}" x') for take in small])
    model = recognizer.train(takes, calibrate=False, augment=0)
    [path] = recognizer.align(model, Corpus(takes.recordings[:1]), tmp_path).files
    assert [word.label for word in opened(path).getTier("words").entries] == [
        takes.recordings[0].word
    ]
