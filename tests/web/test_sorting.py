"""Sorting what was heard."""

import io
import os

import numpy as np
import pytest
from making import joined, pcm, said, samples_of
from serving import in_a_thread, takes_of

from recognizer import Recognizer, Result, load_corpus
from recognizer.audio import wav
from recognizer.audio.decode import read
from recognizer.audio.sound import Sound
from recognizer.corpus import unsorted
from recognizer.corpus.unsorted import ACCEPTED, Hearing, Unsorted, now
from recognizer.errors import RecognizerError
from recognizer.web import limits
from recognizer.web.corpus_folder import CorpusFolder
from recognizer.web.sorter import Sorter


@pytest.fixture
def sorter(tmp_path):
    return Sorter(CorpusFolder(tmp_path))


@pytest.fixture
def sounds(demo):
    return [take.read() for take in demo.recordings[:4]]


def save(sorter, sound, verdict=ACCEPTED):
    hearing = Hearing(now(), verdict, 0.5, "go")
    Unsorted(sorter.folder.root).keep(sound, hearing)
    return hearing.id


def hold(sorter, sound, is_scrap=False):
    return sorter.hold(Result(status="ok", word="go", confidence=0.5), sound, is_scrap=is_scrap)


def words_of_takes(sorter):
    return [word for word, takes in sorter.folder.by_word().items() for _ in takes]


@pytest.mark.parametrize("hear", [save, hold])
def test_each_choice_can_be_changed_or_undone(sorter, sounds, hear):
    id = hear(sorter, sounds[0])
    for word in ("go", "GO", "_unknown_", "on/off"):
        sorter.keep(id, word)
        assert words_of_takes(sorter) == [word.lower()]
    sorter.folder.rename_word("on/off", "toggle")
    sorter.throw_away(id)
    assert (words_of_takes(sorter), sorter.find(id).state) == ([], "thrown_away")
    sorter.keep(id, "go")
    assert read(sorter.folder.find("go/take_1.wav")).fingerprint() == sounds[0].fingerprint()
    sorter.unsort(id)
    assert (words_of_takes(sorter), sorter.find(id).state) == ([], "unsorted")
    # What Try has heard leaves nothing on the disk unless it is kept.
    assert len(list(sorter.folder.root.rglob("*.wav"))) == (hear is save)


def test_a_choice_outlasts_a_restart_and_newer_sounds(sorter, sounds, monkeypatch):
    monkeypatch.setattr(unsorted, "MOST_SOUNDS", 1)
    id = hold(sorter, sounds[0])
    sorter.keep(id, "stop")
    newest = [save(sorter, sound) for sound in sounds[1:]][-1]
    again = Sorter(sorter.folder)
    assert list(again.entries()) == [newest, id]
    again.keep(id, "halt")
    assert words_of_takes(again) == ["halt"]


def test_sorting_never_takes_away_a_take_that_it_did_not_make(sorter, sounds):
    sorter.folder.save("go", sounds[0])
    id = save(sorter, sounds[0])
    with pytest.raises(RecognizerError, match="under “go” already"):
        sorter.keep(id, "_unknown_")
    sorter.throw_away(id)
    sorter.unsort(id)
    assert words_of_takes(sorter) == ["go"]


def test_a_clipped_sound_may_be_ignored_but_is_no_take(sorter, sounds):
    id = save(sorter, Sound((40 * sounds[0].samples).clip(-1, 1), 8000))
    sorter.keep(id, "_unknown_")
    with pytest.raises(RecognizerError, match="clipped"):
        sorter.keep(id, "go")
    assert words_of_takes(sorter) == ["_unknown_"]


def test_only_what_was_sorted_otherwise_than_heard_is_a_mistake(sorter, sounds):
    cases = [(ACCEPTED, "go"), (ACCEPTED, "_unknown_"), ("unlike", "go"), ("unlike", "_unknown_")]
    for sound, (verdict, word) in zip(sounds, cases, strict=True):
        sorter.keep(save(sorter, sound, verdict), word)
    sorter.folder.rename_word("go", "start")
    ids = [take.path.relative_to(sorter.folder.root).as_posix() for take in sorter.mistakes()]
    assert ids == ["_unknown_/take_1.wav", "start/take_2.wav"]


def test_what_is_heard_goes_by_its_words_present_name(sorter, sounds):
    def words_now():
        hearings = [entry.hearing for entry in Sorter(folder).entries().values()]
        return [hearing.word for hearing in Sorter(folder).renamed(hearings).values()]

    folder = sorter.folder
    for word in ("go", "stop"):
        folder.add_word(word)
    save(sorter, sounds[0])
    folder.rename_word("go", "start")
    save(sorter, sounds[1])
    assert words_now() == ["start", "start"]
    folder.rename_word("stop", "go")
    model = folder.root / "trained.model"
    model.touch()
    os.utime(model, (0, 0))  # It was trained before all that.
    assert words_now() == ["start", "start"]
    os.utime(model, (now().timestamp() + 0.001,) * 2)
    save(sorter, sounds[2])
    assert words_now()[::2] == ["go", "start"]


@pytest.mark.parametrize("hear", [save, hold])
def test_undoing_at_the_limit_loses_nothing(sorter, demo, monkeypatch, hear):
    monkeypatch.setattr(unsorted, "MOST_SOUNDS", 3)
    monkeypatch.setattr(limits, "HELD_SOUNDS", 3)
    sounds = [take.read() for take in demo.recordings[:5]]
    first = hear(sorter, sounds[0])
    sorter.keep(first, "go")
    others = [hear(sorter, sound) for sound in sounds[1 : 4 if hear is save else 3]]
    sorter.unsort(first)
    assert set(sorter.entries()) == {first, *others}
    newest = hear(sorter, sounds[4])
    assert set(sorter.entries()) == {first, others[-1], newest}


def test_a_files_refused_word_is_offered_and_not_the_talk_after_it(demo, seven, tmp_path):
    word = joined([seven], pause=1)[0]
    talk = np.concatenate([samples_of(take.path)[::-1] for take in demo.recordings[::20]])
    content = wav.encode(np.concatenate([word, talk]) / 2, 8000)
    with in_a_thread(tmp_path) as client:
        result = client.call("POST", "recognize", content, threshold=1, hold=True)
        [offered] = [sound for sound in client.call("GET", "heard") if not sound["scrap"]]
        client.call("PUT", "heard", id=result["sound"], word="seven")
    assert (result["word"], offered["word"], offered["id"]) == (None, "seven", result["sound"])
    assert Recognizer.load().recognize(tmp_path / "seven" / "take_1.wav").word == "seven"


def test_scraps_never_push_out_a_word(sorter, sounds, monkeypatch):
    monkeypatch.setattr(limits, "HELD_SOUNDS", 1)
    word = hold(sorter, sounds[0])
    scraps = [hold(sorter, sound, is_scrap=True) for sound in sounds[1:]]
    assert list(sorter.entries()) == [scraps[-1], word]


def test_a_correction_keeps_just_the_stretch_that_wupgradedd(demo, tmp_path):
    samples = joined([take.path for take in demo.recordings[:100:20]], pause=1)[0] / 2
    content = wav.encode(samples, 8000)
    with in_a_thread(tmp_path) as client:
        first, *_ = client.stream("listen", pcm(samples), rate=8000, hold=True)
        of_file = client.call("POST", "recognize", content, anywhere=True, hold=True)
        for word, result in (("streamed", first), ("dropped", of_file)):
            client.call("PUT", "heard", id=result["sound"], word=word)
            [take] = takes_of(client, word)
            start, end = (
                round(8000 * time) for time in (result["start"] - 0.1, result["end"] + 0.1)
            )
            np.testing.assert_allclose(samples_of(tmp_path / take), samples[start:end], atol=1e-4)
        played = client.fetch("GET", "/api/heard/audio", id=first["sound"]).content
        assert read(io.BytesIO(played)).seconds == pytest.approx(
            first["end"] - first["start"] + 0.2
        )

        client.call("DELETE", "words", word="dropped")
        rows = {row["id"]: (row["state"], row["kept_as"]) for row in client.call("GET", "heard")}
        assert rows[first["sound"]] == ("kept", "streamed")
        assert rows[of_file["sound"]] == ("thrown_away", None)
        client.call("PUT", "heard", status=404, id="../streamed/take_1.wav", word="go")
    assert load_corpus(tmp_path).words == ["streamed"]


def test_anywhere_finds_a_word_inside_a_files_talk(demo, seven, tmp_path):
    talk = np.concatenate([samples_of(take.path)[::-1] for take in demo.recordings[::70]])
    content = wav.encode(np.concatenate([talk, samples_of(seven), talk]) / 2, 8000)
    with in_a_thread(tmp_path) as client:
        assert client.call("POST", "recognize", content, threshold=0.05)["word"] is None
        found = client.call("POST", "recognize", content, threshold=0.05, anywhere=True)
        alone = wav.encode(said(demo, "nine", 1), 8000)
        assert client.call("POST", "recognize", alone, anywhere=True)["word"] == "nine"
        assert client.call("GET", "heard") == []
    assert found["word"] == "seven"
    assert found["start"] == pytest.approx(len(talk) / 8000, abs=0.3)
