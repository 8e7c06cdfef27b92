"""Labels are checked by ear: a corpus of spoken words is read rightly or refused."""

import random
import re
import shlex
import shutil
from itertools import product

import numpy as np
import pytest
import soundfile
from laying_out import table
from making import hiss, joined, samples_of

from recognizer import RecognizerError, load_corpus
from recognizer.corpus.labels import DIGITS


@pytest.fixture
def spoken(demo):
    """Copies synthetic takes to the names that a function gives. Returns each name's word."""
    voices = [voice for voice in demo.speakers if "klatt" not in voice]

    def lay_out(root, name, words=("zero", "one", "two"), speakers=4, takes=3):
        truth = {}
        for (w, word), s, t in product(enumerate(words), range(speakers), range(takes)):
            voice = voices[(s * takes + t) % len(voices)]
            path = root / f"{name(w, s, t)}.flac"
            path.parent.mkdir(parents=True, exist_ok=True)
            shutil.copy(next(r.path for r in demo if (r.word, r.speaker) == (word, voice)), path)
            truth[path] = word
        return truth

    return lay_out


def is_right(corpus, truth):
    """Whether each label is one word, and each word one label."""
    pairs = {(recording.word, truth[recording.path]) for recording in corpus}
    words = set(truth.values())
    return len(corpus) == len(truth) and len(pairs) == len(corpus.words) == len(words)


@pytest.mark.parametrize(
    ("name", "speakers"),
    [
        (lambda w, s, t: f"recordings/adult_{s}{t}/adult_{s}{t}_0{w}", 12),
        (lambda w, s, t: f"{['North', 'South'][s % 2]}/S{s}/R{s % 2}S{s}T{t}D{w}", 4),
        (lambda w, s, t: f"R1S{s}T{t}D{w}", 4),
        (lambda w, s, t: f"{['ann', 'bob', 'cy', 'dee'][s]}/{w}_{t}", 4),
        (lambda w, s, t: f"{['ann', 'bob', 'cy', 'dee'][s]}_{w + 1}_{t}", 4),
        (lambda w, s, t: f"{['ann', 'bob', 'cy', 'dee'][s]}/{['lumos', 'nox', 'accio'][w]}/{t}", 4),
        (lambda w, s, t: f"{['yes', 'no', 'test'][w]}/{['ann', 'bob', 'cy', 'dee'][s]}_{t}", None),
    ],
)
def test_the_reading_that_sounds_right_is_taken_and_named(spoken, tmp_path, caplog, name, speakers):
    caplog.set_level("INFO")
    truth = spoken(tmp_path, name)
    corpus = load_corpus(tmp_path)
    assert is_right(corpus, truth)
    assert speakers in (None, len(corpus.speakers))
    [pattern] = shlex.split(re.search(r"sound right with --pattern (.+), so", caplog.text)[1])
    assert load_corpus(tmp_path, pattern=pattern).recordings == corpus.recordings


@pytest.mark.parametrize("seed", range(24))
def test_a_random_layout_is_read_rightly_or_refused(spoken, tmp_path, seed):
    rng = random.Random(seed)
    # The synthesizer's "nine" is so near its "five" that a label of both passes for one word.
    words = rng.sample(DIGITS[:9], rng.randint(2, 4))
    sets = [
        ["yes", "no", "up", "go"],
        ["s1", "s2", "s3", "s4"],
        ["0", "1", "2", "3"],
        ["North", "South", "East", "West"],
        ["en", "de", "fr", "it"],
        ["data", "audio", "raw", "more"],
    ]
    spellings = rng.sample(sets, 3)
    order, folders, is_code = rng.sample(range(3), 3), rng.randint(0, 2), rng.random() < 0.25

    def name(*numbers):
        fields = [spellings[field][numbers[field]] for field in order]
        code = "".join(f"{'QXZ'[field]}{numbers[field]}" for field in order)
        return "/".join([*fields[:folders], code if is_code else "_".join(fields[folders:])])

    truth = spoken(tmp_path, name, words, rng.randint(2, 4), rng.randint(2, 4))
    try:
        corpus = load_corpus(tmp_path)
    except RecognizerError as error:
        assert "--pattern" in str(error)
    else:
        assert is_right(corpus, truth)


def test_where_no_reading_or_several_sound_right_they_are_listed(spoken, tmp_path):
    spoken(tmp_path / "none", lambda w, s, t: f"room{s}/{t}_{s}{t}{w}")
    with pytest.raises(RecognizerError, match=r"No reading .*\{word\}/\*' for 'room0', 'room1'"):
        load_corpus(tmp_path / "none")
    spoken(tmp_path / "two", lambda w, s, t: f"room{s}/{t}_{w}_{w}{s % 2}")
    with pytest.raises(
        RecognizerError, match=r"Several .* for '0', '1', '2'; or .* for '00', '01'"
    ):
        load_corpus(tmp_path / "two")


def test_sentences_under_one_label_are_no_word(demo, tmp_path):
    for number in range(6):
        takes = random.Random(number).sample(demo.recordings, 7)
        for kind, sound in ("speech", joined([r.path for r in takes], 0)[0]), ("rain", hiss(2)):
            (tmp_path / kind).mkdir(exist_ok=True)
            soundfile.write(tmp_path / kind / f"{number}.wav", sound, 8000)
    with pytest.raises(RecognizerError, match="'speech' are different sentences"):
        load_corpus(tmp_path)


def test_what_is_stated_is_obeyed_with_a_warning(spoken, tmp_path, caplog):
    truth = spoken(tmp_path, lambda w, s, t: f"{w}/p{s}_{t}")
    load_corpus(tmp_path, pattern="{word}/*")
    assert not caplog.messages
    table(tmp_path / "a.csv", ["path", "word"], [(path, path.stem[:2]) for path in truth])
    for place, pattern in (tmp_path, "{word}_*"), (tmp_path, None), (tmp_path / "a.csv", None):
        caplog.clear()
        assert load_corpus(place, pattern=pattern).words == ["p0", "p1", "p2", "p3"]
        assert "is read as stated, but" in caplog.text


def test_one_mixed_label_gets_a_note(spoken, tmp_path, caplog):
    spoken(tmp_path, lambda w, s, t: f"wake/{s}{t}", ["seven"])
    spoken(tmp_path, lambda w, s, t: f"not it/{w}{s}", DIGITS[:6], takes=1)
    assert load_corpus(tmp_path).words == ["not it", "wake"]
    assert "give --unknown 'not it'" in caplog.text


@pytest.mark.parametrize("words", [["nula", "jedan", "dva"], ["nula", "broj-jedan", "dva"]])
@pytest.mark.parametrize("ending", ["-{t}", " ({t})"])
def test_only_later_takes_may_have_a_number(spoken, tmp_path, words, ending):
    def name(w, s, t):
        return f"{words[w]}-{17 * (s + 1)}-{19 + s % 3}{ending.format(t=t) if t else ''}"

    truth = spoken(tmp_path, name)
    corpus = load_corpus(tmp_path)
    assert is_right(corpus, truth)
    assert corpus.words == sorted(words)


@pytest.mark.parametrize("form", ["{word}/{word}_162{s}{t}{way}", "{word}/x{s}{t}{way}"])
def test_words_that_are_said_in_two_ways_are_read_with_a_warning(spoken, tmp_path, caplog, form):
    words = ["nula", "jedan", "dva"]

    def name(w, s, t):
        return form.format(word=words[w % 3], s=s, t=t, way=w)

    spoken(tmp_path, name, DIGITS[:6], speakers=2)
    assert load_corpus(tmp_path).words == sorted(words)
    assert "do not sound alike" in caplog.text


def test_sounds_and_single_takes_pass(spoken, tmp_path, caplog):
    spoken(tmp_path / "once", lambda w, s, t: f"{DIGITS[w]}/1", DIGITS, 1, 1)
    time = np.arange(3000) / 8000
    for number in range(5):
        whistle = np.sin(2 * np.pi * (1500 + 90 * number) * time) * np.hanning(3000)
        for word, sound in (
            ("whistle", whistle),
            ("clap", hiss(3 / 8, 1, number) / np.exp(40 * time)),
        ):
            (tmp_path / "sounds" / word).mkdir(parents=True, exist_ok=True)
            soundfile.write(tmp_path / "sounds" / word / f"{number}.wav", sound / 5, 8000)
    assert [len(load_corpus(tmp_path / name).words) for name in ("once", "sounds")] == [10, 2]
    assert not caplog.messages


def test_a_lone_word_with_two_names_stops(spoken, tmp_path):
    spoken(tmp_path, lambda w, s, t: f"en/jarvis-en-{s}x{t}", ["seven"])
    with pytest.raises(RecognizerError, match=r"start with 'jarvis'.*'\{word\}-\*'"):
        load_corpus(tmp_path)


def test_a_large_vocabulary_may_hold_a_word_that_names_a_folder(spoken, tmp_path):
    words = ["training", "data", *(a + b + "o" for a in "bcd" for b in "aeiouy")]
    spoken(tmp_path, lambda w, s, t: f"{words[w]}/{t}", DIGITS * 2, 1)
    assert load_corpus(tmp_path).words == sorted(words)
    spoken(tmp_path, lambda w, s, t: f"data/{w}{t}", DIGITS, 1)
    with pytest.raises(RecognizerError, match=r"'data' would name a folder|a part of a corpus"):
        load_corpus(tmp_path)


def test_such_a_word_does_not_cost_the_corpus_its_speakers(spoken, tmp_path, caplog):
    words, voices = ["training", "lamp", "fan"], ["en-gb-m1", "en-gb-x-rp-m3", "en-us-f1"]
    spoken(tmp_path, lambda w, s, t: f"{words[w]}/{voices[s]}_{t}", speakers=3)
    with caplog.at_level("INFO", "recognizer"):
        assert load_corpus(tmp_path).speakers == voices
    [pattern] = re.findall(r"--pattern '(.*?)'", caplog.text)
    assert load_corpus(tmp_path, pattern=pattern).speakers == voices


@pytest.mark.parametrize("click", [0, 1])
def test_a_word_is_heard_wherever_it_lies_in_its_file(spoken, tmp_path, click):
    truth = spoken(tmp_path, lambda w, s, t: f"room{s}/{w}_{t}")
    for number, path in enumerate(truth):
        before = hiss(5 + number % 3, 1e-3, number)
        before[800:1300] += click * hiss(1 / 16, 0.2, number)
        soundfile.write(path, np.concatenate([before, samples_of(path)]), 8000)
    assert is_right(load_corpus(tmp_path), truth)


def test_three_takes_of_three_real_words_are_seldom_stopped(corpora, tmp_path):
    rng, stopped = random.Random(0), 0
    folders = sorted(path for path in (corpora / "commands").iterdir() if path.is_dir())
    takes = {folder.name: sorted(folder.iterdir()) for folder in folders}
    for number in range(120):
        for word in rng.sample(list(takes), 3):
            (tmp_path / str(number) / word).mkdir(parents=True)
            for path in rng.sample(takes[word], 3):
                shutil.copy(path, tmp_path / str(number) / word)
        try:
            load_corpus(tmp_path / str(number))
        except RecognizerError:
            stopped += 1
    assert stopped <= 1


@pytest.mark.parametrize("folder", ["examples", "misc"])
def test_one_take_of_each_word_beside_noises_is_no_word(spoken, tmp_path, folder):
    spoken(tmp_path, lambda w, s, t: f"data/{folder}/{'abcdefgh'[w] * 3}", DIGITS[:8], 1, 1)
    (tmp_path / "data/noises").mkdir()
    for number in range(3):
        soundfile.write(tmp_path / f"data/noises/{number}.wav", hiss(1, 0.1, number), 8000)
    with pytest.raises(RecognizerError, match=f"its words would be '{folder}', 'noises'"):
        load_corpus(tmp_path)


@pytest.mark.parametrize("form", ["{}-{}-{}", "{} {} {}", "{}_{}{}"])
def test_phrases_that_share_words_are_not_cut_into_word_and_speaker(demo, tmp_path, form):
    paths = {(take.word, take.speaker): take.path for take in demo}
    things, states = {"fan": "seven", "lamp": "zero"}, {"on": "one", "off": "two"}
    for thing, state, (take, voice) in product(things, states, enumerate(demo.speakers[:4])):
        sound, _ = joined([paths[things[thing], voice], paths[states[state], voice]], 0)
        soundfile.write(tmp_path / f"{form.format(thing, state, take)}.wav", sound, 8000)
    assert len(load_corpus(tmp_path).words) == 4


@pytest.mark.parametrize("folder", ["", "spoken/"])
def test_a_stray_among_regular_names_is_left_out(spoken, tmp_path, caplog, folder):
    truth = spoken(tmp_path, lambda w, s, t: f"{folder}{w}_{'abcd'[s] * 3}_{t}")
    spoken(tmp_path, lambda w, s, t: f"{folder and 'demo/'}hello", ["six"], 1, 1)
    corpus = load_corpus(tmp_path)
    assert is_right(corpus, truth)
    assert len(corpus.speakers) == 4
    assert re.search(r"left out 1 recording .*hello", caplog.text)


def test_real_corpora_pass_without_a_word(corpora, caplog):
    for name in ("fsdd", "commands", "arabic"):
        assert load_corpus(corpora / name).speakers
    assert not caplog.messages
