"""The sounds that wait to be sorted."""

import errno
import os
import shutil

import numpy as np
import pytest
from making import hiss, joined

from recognizer import Recognizer, RecognizerError, load_corpus
from recognizer.audio.decode import read
from recognizer.audio.sound import Sound
from recognizer.corpus import unsorted
from recognizer.corpus.takes import save_take
from recognizer.corpus.unsorted import ACCEPTED, Hearing, Unsorted, now, sounds_in
from recognizer.words.result import Result
from recognizer.words.streaming.keeping import Keeper, RecentSound, is_near

SOUND = Sound(hiss(0.3, 0.1), 8000)


def heard(word="go"):
    return Hearing(now(), ACCEPTED, 0.75, word)


@pytest.mark.parametrize("word", ["go", "on/off", "../up", "50%2F?", "سبعة", "Dr."])
def test_a_sound_is_kept_with_its_time_word_and_confidence(tmp_path, word):
    store, hearing = Unsorted(tmp_path / "new"), heard(word)
    path = store.keep(SOUND, hearing)
    assert sounds_in(store.folder) == {hearing: path}
    np.testing.assert_allclose(read(path).samples, SOUND.samples, atol=1e-4)


def test_a_long_sentence_still_fits_a_files_name(tmp_path):
    assert Unsorted(tmp_path).keep(SOUND, heard("七" * 200)).is_file()


def test_no_reader_of_the_corpus_sees_them(tmp_path, seven):
    save_take(tmp_path / "mine" / "seven", "take", read(seven))
    Unsorted(tmp_path / "mine").keep(SOUND, heard())
    archive = shutil.make_archive(tmp_path / "packed", "zip", tmp_path, "mine")
    for place, pattern in ((tmp_path / "mine", None), (archive, None), (tmp_path, "{word}/*")):
        assert [path.name for path in load_corpus(place, pattern=pattern).files] == ["take_1.wav"]


def test_only_the_oldest_unsorted_sounds_make_way(tmp_path, monkeypatch, caplog):
    monkeypatch.setattr(unsorted, "MOST_SOUNDS", 3)
    store = Unsorted(tmp_path)
    others = [save_take(folder, "take", SOUND) for folder in (tmp_path / "go", store.folder)]
    for word in "abcde":
        store.keep(SOUND, heard(word))
        assert caplog.text.count("each new one now deletes the oldest") == (word in "de")
    assert [hearing.word for hearing in sounds_in(store.folder)] == ["c", "d", "e"]
    assert all(path.exists() for path in others)


def test_a_full_disk_warns_once_and_loses_nothing(tmp_path, monkeypatch, caplog):
    def no_room(descriptor):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(unsorted, "MOST_SOUNDS", 1)
    store = Unsorted(tmp_path)
    first = store.keep(SOUND, heard())
    with monkeypatch.context() as full:
        full.setattr(os, "fsync", no_room)
        assert [store.keep(SOUND, heard()) for _ in range(3)] == [None] * 3
        store = Unsorted(tmp_path)
    assert caplog.text.count("no space left") == 1
    assert list(store.folder.iterdir()) == [first]
    assert store.keep(SOUND, heard())


def test_a_file_in_the_folders_place_is_an_error_at_once(tmp_path):
    (tmp_path / "notes").write_text("mine")
    with pytest.raises(RecognizerError, match="notes: is a file"):
        Unsorted(tmp_path / "notes")


def test_what_is_kept_of_a_stream_is_the_word_that_was_heard(tmp_path, demo):
    takes = demo.recordings[:100:20]
    model, keeper = Recognizer.load(), Keeper(Unsorted(tmp_path), 8000)

    def chunks():
        for chunk in np.array_split(joined([take.path for take in takes], pause=8)[0], 500):
            keeper.hear(chunk)
            yield chunk

    paths = [keeper.keep(result, model.threshold) for result in model.listen(chunks(), 8000)]
    words = [take.word for take in takes]
    assert [model.recognize(path, reject=False).word for path in paths] == words
    assert [hearing.word for hearing in sounds_in(tmp_path / ".unsorted")] == words


def test_a_stretch_that_has_been_forgotten_is_not_kept_in_part():
    recent = RecentSound(8000)
    for second in range(40):
        recent.add(np.full((8000, 2), second / 100))
    assert recent.of(Result(status="ok", start=8.5, end=9.5)) is None
    assert set(recent.of(Result(status="ok", start=20.2, end=20.8)).samples) == {np.float32(0.2)}


@pytest.mark.parametrize(
    ("reason", "confidence", "near"),
    [("unlike", 0.2, True), ("unlike", 0.01, False), ("inside_talk", 0.01, True)],
)
def test_scraps_of_talk_are_no_near_misses(reason, confidence, near):
    assert is_near(Result(status="unknown", reason=reason, confidence=confidence), 0.5) == near
