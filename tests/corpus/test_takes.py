"""What `record` keeps, and that it can be trained on."""

import shutil

import numpy as np
import pytest
import soundfile
from making import hiss, samples_of

from recognizer import load_corpus
from recognizer.audio.decode import read
from recognizer.corpus.spoken import is_spoken
from recognizer.corpus.takes import file_prefix, save_take, takes_in
from recognizer.corpus.writing import check_name, word_folders


def record(root, words, speaker, take):
    for folder in word_folders(root, words).values():
        for _ in range(2):
            save_take(folder, file_prefix(speaker), read(take))


@pytest.mark.parametrize("speaker", [None, "ann", "yes"])
@pytest.mark.parametrize(
    "words",
    ["test", "train test", "train dev test go", "data audio", "s1 s2", "noise", "zwölf ann"],
)
def test_any_recorded_word_is_read_back(tmp_path, seven, words, speaker):
    record(tmp_path / "mine", words.split(), speaker, seven)
    archive = shutil.make_archive(tmp_path / "packed", "zip", tmp_path, "mine")
    for place in (tmp_path / "mine", archive):
        labels = [(r.word, r.speaker, r.split) for r in load_corpus(place)]
        assert sorted(labels) == sorted([(word, speaker, None) for word in words.split()] * 2)


ODD_NAMES = ["on/off", "on:off", "Dr.", "what?", "12:30", "con", "..", "trained.model", "七" * 99]


@pytest.mark.parametrize("pattern", [None, "{word}/{speaker}_{take}"])
def test_any_name_is_a_word(tmp_path, seven, pattern):
    words = [*ODD_NAMES, "background_noise", "on-off"]
    record(tmp_path / "mine", words, "ann", seven)
    record(tmp_path / "mine", ["ON/OFF"], "bob", seven)
    archive = shutil.make_archive(tmp_path / "packed", "zip", tmp_path, "mine")
    for place in (tmp_path / "mine", archive):
        assert sorted(load_corpus(place, pattern=pattern).words) == sorted(words)
    folders = [folder.name for folder in (tmp_path / "mine").iterdir()]
    assert [check_name(name, "folder") for name in folders] == folders
    assert len(folders) == len(words)


def test_record_takes_any_name_and_a_folder_that_has_it_already(cli, tmp_path, seven):
    shutil.copytree(seven.parent, tmp_path / "what?")
    for word in ("what?", "on/off"):
        cli("record", tmp_path, word, "--from", seven)
    assert (tmp_path / "what?" / "take_1.wav").exists()
    assert load_corpus(tmp_path).words == ["on/off", "what?"]


def test_a_folder_that_its_owner_renames_goes_by_its_new_name(tmp_path, seven):
    record(tmp_path, ["on/off"], None, seven)
    next(tmp_path.iterdir()).rename(tmp_path / "toggle~abcdef")
    assert load_corpus(tmp_path).words == ["toggle~abcdef"]


def test_a_word_recorded_into_another_corpus_is_believed_too(tmp_path, seven):
    shutil.copytree(seven.parent, tmp_path / "seven")
    record(tmp_path, ["test"], None, seven)
    assert load_corpus(tmp_path).words == ["seven", "test"]


def test_takes_that_are_moved_into_parts_are_read_as_parts(tmp_path, seven):
    record(tmp_path / "mine", ["yes", "no"], None, seven)
    for part in ("train", "test"):
        (tmp_path / "parts" / part).mkdir(parents=True)
        for word in ("yes", "no"):
            take = tmp_path / "mine" / word / "take_1.wav"
            shutil.copy(take, tmp_path / "parts" / part / f"{word}_1.wav")
    corpus = load_corpus(tmp_path / "parts")
    assert (corpus.words, len(corpus.part("test"))) == (["no", "yes"], 2)


def test_other_programs_read_a_take(tmp_path, seven):
    take = save_take(tmp_path / "sept", "ann", read(seven))
    with soundfile.SoundFile(take) as opened:
        assert opened.title == "sept"
        np.testing.assert_array_equal(opened.read(dtype="float32"), samples_of(seven))
    assert (read(take).fingerprint(), read(take).warnings) == (read(seven).fingerprint(), ())


def test_murmurs_breaths_clicks_and_knocks_are_no_takes(tmp_path, seven):
    word, time = samples_of(seven), np.arange(1600) / 8000
    murmur = word[1500:3500] / 20
    breath = hiss(0.3, 0.02) * np.hanning(2400)
    click = hiss(0.06, 0.2) * np.exp(-60 * time[:480])
    knock = 0.5 * np.sin(2 * np.pi * 180 * time) * np.exp(-30 * time)
    sounds = [murmur, word, breath, click, word / 3, murmur / 2, knock]
    samples = np.concatenate([np.pad(sound, 2400) for sound in sounds])
    soundfile.write(tmp_path / "a.wav", samples + hiss(20, 5e-5)[: len(samples)], 8000)
    takes = list(takes_in(tmp_path / "a.wav"))
    assert [take.seconds > len(word) / 8000 - 0.2 for take in takes] == [True, True]


def takes_of(sounds, path):
    samples = np.concatenate([np.pad(sound, 8000) for sound in sounds])
    samples += np.random.default_rng(0).normal(0, 5e-4, len(samples))
    soundfile.write(path, samples, 8000)
    return list(takes_in(path))


def test_a_motor_is_no_take_but_a_whistle_is(tmp_path, seven):
    time, fade = np.arange(4000) / 8000, np.hanning(4000) ** 0.3
    motor = fade * sum(np.sin(2 * np.pi * 170 * k * time + k**2) for k in range(1, 20)) / 50
    whistle = fade * np.sin(2 * np.pi * (700 + 200 * time) * time) / 5
    takes = takes_of([samples_of(seven), motor, whistle], tmp_path / "a.wav")
    assert len(takes) == 2
    assert len(takes_of([samples_of(seven), motor], tmp_path / "a.wav")) == 1


def test_few_everyday_sounds_are_takes(corpora, tmp_path, seven):
    strays = []
    for path in sorted(corpora.glob("sounds/test/*")):
        samples = read(path).at(8000)
        peak = np.abs(samples).argmax()
        piece = samples[max(peak - 1500, 0) : peak + 2500]
        strays.append(piece / np.abs(piece).max() / 4 * np.hanning(len(piece)) ** 0.3)
    takes = takes_of([samples_of(seven), *strays], tmp_path / "a.wav")
    assert len(takes) - 1 <= len(strays) / 8


def test_short_real_words_are_takes(corpora):
    paths = sorted(corpora.glob("arabic/zero/*")) + sorted(corpora.glob("arabic/six/*"))
    assert np.mean([is_spoken(read(path)) for path in paths]) >= 0.97


def test_the_breath_after_a_real_word_is_no_take(corpora):
    assert len(list(takes_in(corpora / "commands/go/28ce0c58_nohash_1.flac"))) == 1
