"""Speakers are found where a folder or a piece of the name tells them, and never invented."""

import re
import shlex
import shutil
from itertools import product

import pytest
from laying_out import SPEAKERS, WORDS, put, table

from recognizer import RecognizerError, load_corpus


@pytest.fixture
def lay_out(demo):
    """Copies synthetic takes to names of some form. Returns each name's word and speaker."""
    voices = [voice for voice in demo.speakers if "klatt" not in voice]
    paths = {(take.word, take.speaker): take.path for take in demo}

    def copy(root, form):
        truth = {}
        for (s, name), (d, word), t in product(enumerate(SPEAKERS, 1), enumerate(WORDS), range(3)):
            fields = {"s": s, "name": name, "d": d, "t": t, "ab": "abc"[t]}
            fields |= {"word": ["lumos", "nox", "accio"][d], "sex": ["male", "female"][s % 2]}
            path = root / f"{form.format(**fields)}.flac"
            path.parent.mkdir(parents=True, exist_ok=True)
            shutil.copy(paths[word, voices[3 * s + t]], path)
            truth[path] = word, name
        return truth

    return copy


def groups(corpus, truth):
    """How many ways the labels and the truth pair up, for the words and for the speakers."""
    words = {(take.word, truth[take.path][0]) for take in corpus}
    speakers = {(take.speaker, truth[take.path][1]) for take in corpus}
    return len(corpus), len(words), len(corpus.words), len(speakers), len(corpus.speakers)


@pytest.mark.parametrize(
    "form",
    [
        "speech_data/9041{s}/9041{s}-0{d}-0{t}",
        "9041{s}-0{d}-0{t}",
        "lang-en_speaker-0{s}_trial-{t}_digit-{d}",
        "{s}/{d}/{t}",
        "{name}/{word}{t}",
        "{sex}/{name}/{d}{ab}",
        "{sex}/{d}_{name}_{t}",
        "{d}_{name}_{sex}_{t}",
        "{word}/{sex}/{name}_{t}",
        "{word}/{name}-{t}",
        "{word}/{name} ({t})",
        "{word}/{t}_{name}",
        "{word}/{word}_s{s}_t{t}",
    ],
)
def test_a_folder_or_a_field_names_the_speakers(lay_out, tmp_path, form):
    truth = lay_out(tmp_path, form)
    assert groups(load_corpus(tmp_path), truth) == (36, 3, 3, 4, 4)


@pytest.mark.parametrize(
    "form", ["{word}/{s}{t}", "{word}/{word}.{d}{s}{d}{t}x.s{t}", "fold{t}/{word}/{s}{t}"]
)
def test_takes_and_shares_are_no_speakers(lay_out, tmp_path, caplog, form):
    caplog.set_level("INFO")
    lay_out(tmp_path, form)
    assert not load_corpus(tmp_path).speakers
    assert "may tell the speakers" not in caplog.text


@pytest.mark.parametrize(
    "form",
    [
        "{who}_AnnLee/{word}_{take}",
        "{word}/{who}_AnnLee/{take}",
        "{word}/{who}_{take}",
        "{word}_{who}_{take}",
    ],
)
@pytest.mark.parametrize(("other", "speakers"), [("31847790", 2), ("20010513", 0)])
def test_a_number_is_a_date_only_if_its_like_are_too(tmp_path, form, other, speakers):
    for who, word, take in product(["20010512", other], WORDS, range(3)):
        put(tmp_path / f"{form.format(who=who, word=word, take=take)}.wav")
    corpus = load_corpus(tmp_path)
    assert (corpus.words, len(corpus.speakers)) == (WORDS, speakers)


def test_where_the_names_leave_it_open_the_patterns_are_given(lay_out, tmp_path, caplog):
    caplog.set_level("INFO")
    truth = lay_out(tmp_path, "{word}/{s}-{t}")
    assert not load_corpus(tmp_path).speakers
    [pattern] = shlex.split(re.search(r"--pattern (\S+) for '1', '2', '3', '4'", caplog.text)[1])
    assert groups(load_corpus(tmp_path, pattern=pattern), truth) == (36, 3, 3, 4, 4)


def test_a_word_and_its_speaker_are_not_read_as_one_label(lay_out, tmp_path):
    lay_out(tmp_path, "{name}_{word}{t}")
    with pytest.raises(RecognizerError, match=r"'\{speaker\}_\{word\}\{take\}' for 'accio'"):
        load_corpus(tmp_path)


@pytest.mark.parametrize("form", ["{word}/{s}{t}", "{word}_{s}{t}", "sounds/{s}{t}{d}"])
def test_folders_that_hold_the_same_files_are_no_speakers(lay_out, tmp_path, form):
    for build in "Debug", "Release":
        lay_out(tmp_path / "bin" / build, form)
    with pytest.raises(RecognizerError, match="'Debug', 'Release' hold the same files") as error:
        load_corpus(tmp_path)
    assert "{speaker}" not in str(error.value)


def test_label_tracks_in_a_folder_for_each_speaker(tmp_path):
    for name, session in product(SPEAKERS, "12"):
        put(tmp_path / "raw" / name / f"{session}.wav")
        put(tmp_path / "raw" / name / f"{session}.txt", "0.5\t1\tgo\n2\t3\tstop")
    assert all(take.speaker == take.path.parent.name for take in load_corpus(tmp_path))


@pytest.mark.parametrize(
    ("folders", "speakers"), [(SPEAKERS, SPEAKERS), (["0", "1"], []), (["fold1", "fold2"], [])]
)
def test_a_manifest_with_no_speaker_column(tmp_path, folders, speakers):
    takes = enumerate(product(folders, WORDS, range(2)))
    rows = [(f"audio/{folder}/{number}.wav", word) for number, (folder, word, _) in takes]
    table(tmp_path / "a.csv", ["path", "word"], rows)
    assert load_corpus(tmp_path / "a.csv").speakers == speakers
