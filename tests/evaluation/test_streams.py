"""`evaluate --listen`."""

import csv
import json
import shutil
from dataclasses import replace

import numpy as np
import pytest
import soundfile
from making import hiss, joined

from recognizer import Corpus, RecognizerError, Recording, evaluate
from recognizer.reports.pages.listening import _player


@pytest.fixture
def tracks(seven, tmp_path):
    """Two words are labelled rightly, one wrongly, one not at all, and one was never said."""
    said = ["six", "one", "nine", "seven"]
    samples, times = joined([seven.parent.parent / word / seven.name for word in said], 1.5)
    (tmp_path / "tracks").mkdir()
    soundfile.write(tmp_path / "tracks" / "<b>.wav", samples, 8000)
    labels = zip([(0.1, 0.3), *times], ["two", "6", "one", "five"], strict=False)
    lines = [f"{start}\t{end}\t{word}\n" for (start, end), word in labels]
    (tmp_path / "tracks" / "<b>.txt").write_text("".join(lines))
    return tmp_path / "tracks"


def test_each_word_and_event_gets_its_verdict(model, tracks, tmp_path):
    soundfile.write(tmp_path / "room.wav", hiss(30), 8000)
    found = evaluate(model, tracks, listen=True, background=tmp_path / "room.wav")
    assert [(row["verdict"], row["label"], row["best"]) for row in found.rows()] == [
        ("missed", "two", None),
        ("caught", "six", "six"),
        ("caught", "one", "one"),
        ("wrong", "five", "nine"),
        ("false alarm", None, "seven"),
    ]
    figures = found.to_dict()
    seconds = 30 + soundfile.info(tracks / "<b>.wav").duration
    assert figures["false_alarms_per_hour"] == pytest.approx(3600 / seconds)
    assert (found.caught, found.total, figures["wrong"], figures["missed"]) == (2, 4, 1, 1)
    assert 0.1 < figures["delay"]["median"] < 0.5
    caught = [point["caught"] for point in figures["curve"]]
    assert (caught[0], caught) == (2, sorted(caught, reverse=True))
    assert evaluate(model, tracks, listen=True, threshold=1).caught == 0


def test_the_command_writes_a_page_that_plays_each_mistake(cli, model_path, tracks, tmp_path):
    outputs = "--report=a.html", "--csv=a.csv", "--figures=plots"
    command = "evaluate", tracks, "--listen", "-m", model_path, *outputs
    assert "Caught 50.0%: 2 of 4" in cli(*command, cwd=tmp_path).stdout
    page = (tmp_path / "a.html").read_text()
    assert (page.count("<audio"), page.count("<svg"), "&lt;b&gt;.wav" in page) == (3, 1, True)
    with (tmp_path / "a.csv").open(encoding="utf-8-sig") as stream:
        assert len(list(csv.DictReader(stream))) == 5
    assert json.loads(cli(*command, "--anywhere", "--json", cwd=tmp_path).stdout)["anywhere"]


def test_words_without_times_and_stray_options_are_refused(model, small, tracks):
    with pytest.raises(RecognizerError, match="needs the times of the words"):
        evaluate(model, small, listen=True)
    with pytest.raises(RecognizerError, match="anywhere goes with listen"):
        evaluate(model, tracks, anywhere=True)
    with pytest.raises(RecognizerError, match="takes no noise"):
        evaluate(model, tracks, listen=True, noise=tracks, snr=0)


def test_a_label_past_the_end_is_an_error(model, tracks):
    with (tracks / "<b>.txt").open("a") as stream:
        stream.write("900\t901\tsix\n")
    [error] = evaluate(model, tracks, listen=True).to_dict()["errors"]
    assert "starts after the end of the recording" in error


@pytest.fixture
def talk(seven, tmp_path):
    """Writes a recording of some words, and gives a take for each."""

    def write(name, words, pause=1.5):
        samples, times = joined([seven.parent.parent / w / seven.name for w in words], pause)
        soundfile.write(tmp_path / name, samples, 8000)
        return [
            Recording(tmp_path / name, word, start=start, end=end)
            for word, (start, end) in zip(words, times, strict=True)
        ]

    return write


def verdicts(found):
    return [(row["verdict"], row["label"] or row["best"]) for row in found.rows()]


def test_only_the_chosen_part_of_a_recording_counts(model, talk):
    six, one, nine, seven, _ = talk("a.wav", ["six", "one", "nine", "seven", "six"])
    trained = [six, replace(nine, word="cat"), replace(seven, word="_unknown_")]
    corpus = Corpus([replace(one, split="test"), *(replace(r, split="train") for r in trained)])
    found = evaluate(model, corpus, listen=True)
    assert verdicts(found) == [("caught", "one"), ("false alarm", "six")]
    figures = found.to_dict()
    seconds = soundfile.info(one.path).duration - sum(r.end - r.start for r in trained)
    assert figures["false_alarms_per_hour"] == pytest.approx(3600 / seconds)
    assert {point["total"] for point in figures["curve"]} == {1}
    assert (figures["untested"], figures["other_labels"]) == (3, [])
    assert "Not counted: 3 labelled words" in figures["notes"][0]
    whole = evaluate(model, corpus, listen=True, split="all")
    assert (whole.caught, whole.total, whole.false_alarms) == (2, 2, 3)


def test_a_missed_word_does_not_take_the_answer_of_the_next(model, talk):
    [six] = talk("a.wav", ["six"])
    unsaid = replace(six, start=six.start - 0.3, end=six.start - 0.1)
    found = evaluate(model, Corpus([unsaid, six]), listen=True)
    assert verdicts(found) == [("missed", "six"), ("caught", "six")]
    parts = Corpus([replace(unsaid, split="test"), replace(six, split="train")])
    assert verdicts(evaluate(model, parts, listen=True)) == [("missed", "six")]


def test_each_channel_of_a_kaldi_recording_is_heard_alone(cli, model, model_path, talk, tmp_path):
    sides = [talk("left.wav", ["six", "one"]), talk("right.wav", ["nine", "seven"])]
    left, right = (soundfile.read(side[0].path)[0] for side in sides)
    length = min(len(left), len(right))
    kaldi = tmp_path / "kaldi"
    kaldi.mkdir()
    soundfile.write(kaldi / "call.wav", np.stack([left[:length], right[:length]], 1), 8000)
    takes = [(r, channel) for channel, side in enumerate(sides) for r in side]
    (kaldi / "wav.scp").write_text("call call.wav\n")
    (kaldi / "text").write_text("".join(f"{r.word} {r.word}\n" for r, _ in takes))
    segments = "".join(f"{r.word} call {r.start} {r.end} {channel}\n" for r, channel in takes)
    (kaldi / "segments").write_text(segments)
    command = "evaluate", kaldi, "--listen", "-m", model_path, "--json", "--csv", tmp_path / "a.csv"
    figures = json.loads(cli(*command).stdout)
    assert [figures[name] for name in ("caught", "total", "false_alarms", "files")] == [4, 4, 0, 1]
    with (tmp_path / "a.csv").open(encoding="utf-8-sig") as stream:
        rows = [(row["label"], int(row["channel"])) for row in csv.DictReader(stream)]
    assert rows == [(r.word, channel) for r, channel in takes]

    six = replace(sides[0][0], path=kaldi / "call.wav")
    [wrong, _] = evaluate(model, Corpus([replace(six, channel=1)]), listen=True).rows()
    assert (wrong["verdict"], wrong["best"]) == ("wrong", "nine")
    assert _player(wrong) == _player(wrong | {"file": str(tmp_path / "right.wav"), "channel": None})
    [error] = evaluate(model, Corpus([replace(six, channel=2)]), listen=True).to_dict()["errors"]
    assert "has no channel 2" in error
    with pytest.raises(RecognizerError, match="needs the times"):
        evaluate(model, Corpus([Recording(six.path, "six", channel=0)]), listen=True)


def test_a_corpus_may_name_one_recording_in_two_ways(model, talk, tmp_path):
    six, one = talk("a.wav", ["six", "one"])
    (tmp_path / "link.wav").symlink_to("a.wav")
    linked = [replace(take, path=tmp_path / "link.wav") for take in (six, one)]
    found = evaluate(model, Corpus([six, *linked]), listen=True)
    assert verdicts(found) == [("caught", "six"), ("caught", "one")]


@pytest.mark.parametrize("listen", [True, False])
def test_a_recording_of_the_corpus_is_no_background(model, talk, tmp_path, listen):
    [six], [one] = talk("a.wav", ["six"]), talk("b.wav", ["one"])
    corpus = Corpus([replace(six, split="test"), replace(one, split="train")])
    room = tmp_path / "room"
    room.mkdir()
    (room / "link.wav").symlink_to(six.path)
    shutil.copy(one.path, room / "copy.wav")
    # As long as a recording of the corpus, and so as large.
    soundfile.write(room / "hiss.wav", hiss(9)[: soundfile.info(six.path).frames], 8000)
    (room / "hiss2.wav").hardlink_to(room / "hiss.wav")
    figures = evaluate(model, corpus, listen=listen, background=room).to_dict()
    heard = figures if listen else figures["background"]
    assert heard["false_alarms" if listen else "false_words"] == 0
    assert heard["files"] == 1 + listen
    assert 3600 * heard["hours"] == pytest.approx(
        heard["files"] * soundfile.info(six.path).duration
    )
    note = f"no background: {room / 'copy.wav'}, {room / 'link.wav'}."
    assert note in " ".join(figures["notes"])


def test_a_background_of_nothing_but_the_corpus_gives_no_rate(model, tracks):
    with pytest.raises(RecognizerError, match="is no background"):
        evaluate(model, tracks, background=tracks / ".." / "tracks")
