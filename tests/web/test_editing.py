"""Removing, bringing back and renaming, in any order."""

import pytest
from making import said

from recognizer.audio.sound import Sound
from recognizer.web.corpus_folder import CorpusFolder
from recognizer.web.following import shared_sounds
from recognizer.web.wording import without_flags


@pytest.fixture
def folder(tmp_path):
    return CorpusFolder(tmp_path)


@pytest.fixture
def sounds(demo):
    return [take.read() for take in demo.recordings[:6]]


def counts(folder):
    return {word: len(takes) for word, takes in folder.by_word().items() if takes}


def removed_words(folder):
    return sorted(map(folder.bins.word_of, folder.removed()))


@pytest.mark.parametrize("word", ["go", "on/off"])
def test_a_removed_word_comes_back_after_its_name_was_used_again(folder, sounds, word):
    for sound in sounds[:3]:
        folder.save(word, sound)
    folder.remove_word(word)
    for sound in sounds[2:5]:
        folder.save(word, sound)
    folder.remove(list(folder.takes())[-1])
    assert folder.removed_words() == [word]
    folder.restore_word(word)
    assert (counts(folder), folder.removed_words()) == ({word: 4}, [])
    assert removed_words(folder) == [word]


def test_two_removed_words_of_one_name_come_back_in_turn(folder, sounds):
    for own in (sounds[:1], sounds[1:3]):
        for sound in own:
            folder.save("go", sound)
        folder.remove_word("go")
    folder.restore_word("go")
    assert counts(folder) == {"go": 2}
    folder.rename_word("go", "later")
    folder.restore_word("go")
    assert counts(folder) == {"go": 1, "later": 2}


def test_renaming_through_a_removed_words_name_leaves_its_takes_alone(folder, sounds):
    for word, sound in zip(["go", "go", "stop", "stop"], sounds, strict=False):
        folder.save(word, sound)
    folder.remove_word("go")
    folder.remove("stop/take_1.wav")
    folder.rename_word("stop", "go")
    folder.rename_word("go", "halt")
    assert removed_words(folder) == ["go", "go", "halt"]
    folder.restore_word("go")
    assert counts(folder) == {"go": 2, "halt": 1}


def test_a_take_that_was_dropped_again_is_not_brought_back_twice(folder, sounds):
    folder.save("go", sounds[0])
    removed = folder.remove("go/take_1.wav")
    folder.save("go", sounds[0])
    folder.restore(removed)
    assert (counts(folder), folder.removed()) == ({"go": 1}, {})


def test_one_sound_under_two_names_is_found_however_it_was_cut(folder, demo, sounds):
    samples = said(demo, "six", 1)
    folder.save("go", sounds[0])
    folder.save("go", Sound(samples, 8000))
    folder.save("_unknown_", Sound(samples[3000:-4000], 8000))
    assert shared_sounds(folder.by_word()) == {
        "go/take_2.wav": ["_unknown_"],
        "_unknown_/take_1.wav": ["go"],
    }


@pytest.mark.parametrize(
    ("message", "shown"),
    [
        ("is narrow; --sample-rate 8000 suits it", "is narrow"),
        ("is odd; export it, or if it is raw give its --rate", "is odd; export it"),
        ("are alike. Add takes. If so, train with --pitch", "are alike. Add takes"),
        ("is long; for those, use `recognize --connected` or `listen`", "is long"),
        ("is lost; there is a word '--help' already", "is lost; there is a word '--help' already"),
    ],
)
def test_advice_that_names_a_flag_is_left_out(message, shown):
    assert without_flags(message) == shown
