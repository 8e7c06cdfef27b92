"""Transcripts as people have them."""

import shutil

import pytest

import recognizer
from recognizer import RecognizerError
from recognizer.corpus.transcripts import MissingWords, transcribed, words_in_text

PEOPLE = ("ann", "bob", "cy")


@pytest.fixture
def takes(transcribed_corpus, tmp_path):
    """The name and the text of each recording in tmp_path/wavs."""
    (tmp_path / "wavs").mkdir()
    texts = {}
    for number, take in enumerate(transcribed_corpus.recordings[:15]):
        name = f"{PEOPLE[number % 3]}_{number}"
        shutil.copy(take.path, tmp_path / "wavs" / f"{name}.wav")
        texts[name] = take.word
    return texts


@pytest.fixture
def transcribed_corpus(strings):
    return recognizer.load_corpus(strings[0])


def read(path):
    return {one.path.stem: (one.word, one.speaker) for one in recognizer.load_corpus(path)}


@pytest.mark.parametrize(
    "line",
    [
        "{name}|{text}",
        "wavs/{name}.wav|{text}",
        "{name}|1 2 3|{text}",
        "{name}|{who}|{text}",
        "{name}|{text}|{who}",
    ],
)
def test_a_list_with_bars_and_no_heading(takes, tmp_path, line):
    texts = {name: f'"{text.capitalize()}, he said.' for name, text in takes.items()}
    lines = [line.format(name=n, text=text, who=n.split("_")[0]) for n, text in texts.items()]
    (tmp_path / "metadata.csv").write_text("\r\n".join(lines) + "\r\n", "utf-8-sig")
    expected = {name: (text, name.split("_")[0]) for name, text in texts.items()}
    assert read(tmp_path) == read(tmp_path / "metadata.csv") == expected


def test_a_line_with_another_number_of_bars_is_named(takes, tmp_path):
    lines = [f"{name}|{text}" for name, text in takes.items()]
    lines[4] += "|more"
    (tmp_path / "metadata.csv").write_text("\n".join(lines))
    with pytest.raises(RecognizerError, match="line 5 must have 2 cells"):
        read(tmp_path)


@pytest.mark.parametrize(
    ("ending", "form"),
    [
        (".lab", str),
        (".txt", lambda text: f"\ufeff{text}\r\n"),
        (".wav.txt", str),
        (".TXT", lambda text: f"0 46797 {text}\n"),
        (".lab", lambda text: "\n".join(text.split())),
        (".lab", lambda text: "".join(f"0 2500000 {w} -70.5\n" for w in ["sil", *text.split()])),
    ],
)
def test_a_text_beside_each_recording(takes, tmp_path, ending, form):
    for name, text in takes.items():
        (tmp_path / "wavs" / f"{name}{ending}").write_text(form(text), "utf-8")
    assert read(tmp_path) == {name: (text, name.split("_")[0]) for name, text in takes.items()}


def test_a_missing_text_is_named_and_an_empty_one_stops(takes, tmp_path, caplog):
    first, second, *_ = takes
    for name in takes.keys() - {first}:
        (tmp_path / "wavs" / f"{name}.lab").write_text(takes[name])
    assert read(tmp_path).keys() == takes.keys() - {first}
    assert f"{first}.wav" in caplog.text
    (tmp_path / "wavs" / f"{second}.lab").write_text("\n")
    with pytest.raises(RecognizerError, match=f"{second}.lab: holds no text"):
        read(tmp_path)


def test_the_check_of_a_corpus_expects_several_words(cli, strings):
    said = cli("corpus", "check", strings[0])
    assert "strings of 4 words" in said.stderr and "No problems found" in said.stdout


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("Don't stop... 'now'!", "don't stop now"),
        ("One,two.Three", "one two three"),
        ("2.5 at 7:30, twenty-one", "2.5 at 7:30 twenty one"),
        ("<s> Été [noise] </s>", "été"),
        ("नमस्ते दुनिया।", "नमस्ते दुनिया"),
    ],
)
def test_the_words_of_a_text(text, words):
    assert transcribed(text) == tuple(words.split())


def test_letters_are_not_the_word_that_they_spell():
    words = ["n", "o", "no", "Lights_On", "7", "lights"]
    assert words_in_text("N O, no", words) == [0, 1, 2]
    assert words_in_text("n o", words) == [0, 1]
    assert words_in_text("lights on seven lights", words) == [3, 4, 5]
    with pytest.raises(MissingWords, match="no word 'off'"):
        words_in_text("lights off", words)
