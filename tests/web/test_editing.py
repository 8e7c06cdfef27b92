"""Removing, bringing back and renaming, in any order."""

import errno
import os
from collections import Counter
from itertools import count, repeat

import pytest
from making import said

from recognizer import RecognizerError, Result, load_corpus
from recognizer.audio.sound import Sound
from recognizer.corpus.takes import save_take
from recognizer.web.corpus_folder import CorpusFolder
from recognizer.web.following import shared_sounds
from recognizer.web.removed import word_of
from recognizer.web.sorter import Sorter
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
    return sorted(word_of(path.parent) for path in folder.removed().values())


def everything_in(root):
    return {path: path.is_file() and path.read_bytes() for path in root.rglob("*")}


@pytest.mark.parametrize("word", ["go", "on/off"])
def test_a_removed_word_is_never_merged_with_another_of_its_name(folder, sounds, word):
    for sound in sounds[:3]:
        folder.save(word, sound)
    early = folder.remove(next(iter(folder.takes())))
    first = folder.remove_word(word)
    for sound in sounds[3:5]:
        folder.save(word, sound)
    late = folder.remove(next(iter(folder.takes())))
    assert folder.restore_word(first.name) == f"{word} (2)"
    assert counts(folder) == {word: 1, f"{word} (2)": 2}
    assert (folder.restore(early), folder.restore(late)) == (f"{word} (2)", word)
    assert Counter(take.word for take in load_corpus(folder.root)) == {word: 2, f"{word} (2)": 3}


def test_each_removal_of_one_name_brings_back_its_own_takes(folder, sounds):
    bins = []
    for own in (sounds[:1], sounds[1:3], sounds[3:]):
        for sound in own:
            folder.save("go", sound)
        bins.append(folder.remove_word("go"))
    for place in (1, 0, 2):
        folder.restore_word(bins[place].name)
    assert counts(folder) == {"go": 2, "go (2)": 1, "go (3)": 3}


def test_a_take_of_a_removed_word_comes_back_with_that_word(folder, sounds):
    for word, sound in zip(["go", "go", "stop"], sounds, strict=False):
        folder.save(word, sound)
    take = folder.remove("go/take_1.wav")
    folder.remove_word("go")
    folder.rename_word("stop", "go")
    folder.restore(take)
    assert counts(folder) == {"go": 1, "go (2)": 2}


def test_renaming_through_a_removed_words_name_leaves_its_takes_alone(folder, sounds):
    for word, sound in zip(["go", "go", "stop", "stop"], sounds, strict=False):
        folder.save(word, sound)
    bin = folder.remove_word("go")
    folder.remove("stop/take_1.wav")
    folder.rename_word("stop", "go")
    folder.rename_word("go", "halt")
    assert removed_words(folder) == ["go", "go", "halt"]
    folder.restore_word(bin.name)
    assert counts(folder) == {"go": 2, "halt": 1}


def test_what_an_earlier_release_removed_comes_back(folder, sounds):
    bin = folder.root / ".removed" / "go"
    for sound in sounds[:2]:
        save_take(bin, "take", sound)
    (bin / ".removed-with-the-word").write_text("go/take_2.wav")
    assert folder.restore_word("go") == "go"
    assert (list(folder.takes()), list(folder.removed())) == (["go/take_2.wav"], ["go/take_1.wav"])


@pytest.mark.parametrize("change", ["rename", "remove", "restore", "sort"])
def test_a_disk_that_fills_at_any_step_leaves_all_as_it_was(folder, sounds, monkeypatch, change):
    def until_full(descriptor):
        if not next(room, False):
            raise OSError(errno.ENOSPC, "No space left on device")

    for word, sound in zip(["go", "go", "go", "stop", "stop"], sounds, strict=False):
        folder.save(word, sound)
    folder.remove("go/take_1.wav")
    bin, sorter = folder.remove_word("stop"), Sorter(folder)
    heard = sorter.hold(Result(status="ok", word="go"), sounds[5], is_scrap=False)
    changes = {
        "rename": lambda: folder.rename_word("go", "on/off"),
        "remove": lambda: folder.remove_word("go"),
        "restore": lambda: folder.restore_word(bin.name),
        "sort": lambda: sorter.keep(heard, "go"),
    }
    before = everything_in(folder.root)
    monkeypatch.setattr(os, "fsync", until_full)
    for files in count():
        room = repeat(True, files)
        try:
            changes[change]()
            break
        except RecognizerError as error:
            assert "no space left" in str(error)
        assert everything_in(folder.root) == before
    assert files > 1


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
