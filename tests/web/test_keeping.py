"""What the page's training keeps, and what it tells about the takes."""

import json
import os
import re
import shlex
import shutil
import subprocess
import threading
from pathlib import Path

import pytest
from making import joined, need, said
from serving import in_a_thread, teach, train

from recognizer import Recognizer, load_corpus
from recognizer.evaluation import self_test
from recognizer.web import trainer
from recognizer.workers import Workers

QUOTE = "it's $HOME"


def is_seven(take):
    return take.word == "seven"


def doubts(client):
    words = client.call("GET", "corpus")["words"]
    return {take["id"]: take["doubt"] for word in words for take in word["takes"] if take["doubt"]}


@pytest.fixture(scope="module")
def taught(demo, tmp_path_factory):
    """A folder in which the page has trained two words. One take has the wrong label."""
    folder = tmp_path_factory.mktemp("taught")
    with in_a_thread(folder) as client:
        teach(client, QUOTE, said(demo, "seven", 4))
        teach(client, "pair", said(demo, "two", 4))
        teach(client, "pair", joined([demo.where(is_seven).recordings[9].path])[0] / 2)
        return folder, train(client)


@pytest.fixture
def folder(taught, tmp_path):
    return shutil.copytree(taught[0], tmp_path / "Ann's $takes", copy_function=shutil.copy)


def test_the_model_and_its_findings_outlast_a_restart(taught, folder, seven):
    assert load_corpus(folder).words == [QUOTE, "pair"]
    with in_a_thread(folder) as client:
        assert client.call("GET", "training") == taught[1]
        assert [m["id"] for m in client.call("GET", "models") if m["in_use"]] == ["trained"]
        assert client.call("POST", "recognize", seven.read_bytes(), reject=False)["word"] == QUOTE
        assert list(doubts(client)) == ["pair/take_5.wav"]
        assert client.fetch("GET", "/api/training/report").status == 200


def test_it_says_when_the_takes_have_changed(folder):
    with in_a_thread(folder) as client:
        assert not client.call("GET", "state")["takes_changed"]
        removed = client.call("DELETE", "takes", id="pair/take_1.wav")
        assert client.call("GET", "state")["takes_changed"]
        client.call("POST", "takes/restore", id=removed)
        assert not client.call("GET", "state")["takes_changed"]
        client.call("PUT", "words", word="pair", to="pear")
        assert client.call("GET", "state")["takes_changed"]


def test_a_failed_or_cancelled_training_leaves_the_last_good_model(folder, monkeypatch):
    saved, may_go_on = (folder / "trained.model").read_bytes(), threading.Event()

    def held_up(*arguments, **options):
        may_go_on.wait(30)
        return self_test.train_and_test(*arguments, **options)

    monkeypatch.setattr(trainer, "train_and_test", held_up)
    with in_a_thread(folder) as client:
        before = client.call("GET", "state")["model"]
        client.call("DELETE", "takes", id="pair/take_1.wav")
        client.call("POST", "training", status=202)
        client.call("DELETE", "training", status=202)
        may_go_on.set()
        assert client.trained()["state"] == "cancelled"
        (folder / "go").mkdir()
        (folder / "go" / "take_1.wav").write_bytes(b"damaged")
        training = train(client)
        assert (training["state"], training["words"]) == ("failed", [QUOTE, "pair"])
        assert client.call("GET", "state")["model"] == before
    assert (folder / "trained.model").read_bytes() == saved


def test_findings_follow_renaming_and_removing(taught, folder):
    def confusions():
        found = client.call("GET", "training")["held_out"]["confusions"]
        return [(one["said"], one["heard"]) for one in found]

    with in_a_thread(folder) as client:
        assert ("pair", QUOTE) in confusions()
        client.call("PUT", "words", word="pair", to="on/off")
        client.call("PUT", "words", word=QUOTE, to="pair")
        [(id, doubt)] = doubts(client).items()
        assert id.endswith("/take_5.wav")
        assert QUOTE not in doubt
        assert ("on/off", "pair") in confusions()

        removed = client.call("DELETE", "takes", id=id)
        assert ("on/off", "pair") not in confusions()
        assert client.call("GET", "training")["doubtful"] == 0
        assert "take_5" not in json.dumps(client.call("GET", "training"))
        client.call("POST", "takes/restore", id=removed)
        assert list(doubts(client)) == [id]

        client.call("DELETE", "words", word="pair")
        findings = client.call("GET", "training") | {"words": []}
        assert not re.search("pair|HOME", json.dumps([findings, doubts(client)]))


def test_the_report_outlasts_a_change_of_takes_and_a_restart(taught, folder):
    (folder / "pair" / "take_1.wav").unlink()
    with in_a_thread(folder) as client:
        report = client.fetch("GET", "/api/training/report")
    assert (report.status, report.headers.get_content_type()) == (200, "text/html")
    assert "take_5.wav" in report.content.decode()


def test_a_training_works_on_the_takes_as_they_were_at_its_start(taught, folder, demo, monkeypatch):
    may_go_on = threading.Event()

    def held_up(snapshot, read=trainer._corpus_of):
        may_go_on.wait(30)
        return read(snapshot)

    monkeypatch.setattr(trainer, "_corpus_of", held_up)
    with in_a_thread(folder) as client:
        client.call("POST", "training", status=202)
        client.call("PUT", "words", word="pair", to="pear")
        client.call("DELETE", "takes", id="pear/take_1.wav")
        teach(client, "late", said(demo, "six", 1))
        may_go_on.set()
        training = client.trained()
        assert (training["words"], training["held_out"]["total"]) == ([QUOTE, "pair"], 9)
        assert list(doubts(client)) == ["pear/take_5.wav"]
        assert client.call("GET", "state")["takes_changed"]
        report = client.fetch("GET", "/api/training/report").content.decode()
        assert "data:audio" in report
        assert "recognizer-" not in report


def test_a_word_with_one_take_is_not_blamed(demo, tmp_path):
    with in_a_thread(tmp_path) as client:
        teach(client, "many", said(demo, "two", 3))
        teach(client, "lone", said(demo, "six", 1))
        training = train(client)
        assert doubts(client) == {}
    assert (training["held_out"]["correct"], training["held_out"]["total"]) == (3, 3)
    assert "'lone' was not tested" in training["notes"][-1]


def test_a_damaged_model_is_set_aside_by_the_next_training(folder):
    (folder / "trained.model").write_text("my notes")
    with in_a_thread(folder) as client:
        assert "trained.model" in client.call("GET", "training")["message"]
        assert (train(client)["message"], client.trained()["warnings"]) == (None, [])
    assert Recognizer.load(folder / "trained.model").words == (QUOTE, "pair")
    assert (folder / ".removed" / "trained.model").read_text() == "my notes"


def test_a_model_that_the_page_did_not_make_gets_none_of_its_findings(folder):
    Recognizer.load().save(folder / "trained.model")
    with in_a_thread(folder) as client:
        training = client.call("GET", "training")
        assert (training["words"][0], training["held_out"]) == ("zero", None)
        assert client.fetch("GET", "/api/training/report").headers.get_content_type() == "text/html"
        assert client.call("GET", "state")["takes_changed"]


@pytest.mark.skipif(os.name != "posix", reason="these are the lines for sh")
@pytest.mark.parametrize("choices", [{}, {"threshold": 0.25, "anywhere": True}])
def test_the_lines_to_copy_run_in_a_clean_shell(folder, tmp_path, choices):
    def run(line):
        done = subprocess.run(["sh", "-c", line], cwd=tmp_path, env=clean, capture_output=True)
        assert done.returncode == 0, done.stderr
        return done.stdout.decode()

    need("curl")
    clean = {"PATH": os.pathsep.join([os.defpath, str(Path(shutil.which("curl")).parent)])}
    (tmp_path / "recognizer").mkdir()  # As beside a clone of the project.
    with in_a_thread(folder) as client:
        client.call("DELETE", "words", word="pair")
        snippets = client.call("GET", "training/snippets", **choices)
        lines = {one["title"]: one["text"] for one in snippets}
        assert json.loads(run(lines["HTTP"]))["word"] == QUOTE
    assert run(lines["Python"]) == f"{QUOTE}\n"
    take = shlex.quote(str(folder / QUOTE / "take_1.wav"))
    assert f"\t{QUOTE}\t" in run(f"{lines['Command line']} {take}")
    for title in ("Home Assistant", "Commands"):
        assert str(folder / "trained.model") in shlex.split(lines[title])
        assert "Wyoming" in run(f"{lines[title]} --help")
    assert [title for title in lines if "0.25" in lines[title]] == (list(lines) if choices else [])
    said_anywhere = [title for title in lines if "anywhere" in lines[title]]
    assert said_anywhere == (["Command line", "Python", "HTTP"] if choices else [])


def test_no_fold_learns_from_a_take_that_it_is_tested_on(demo, monkeypatch):
    """With labels that mean nothing, only a leak could do better than chance."""
    sevens = [take for take in demo if take.word == "seven"][:20]
    takes = [type(take)(take.path, "ab"[number % 2]) for number, take in enumerate(sevens)]
    tested = self_test.train_and_test(type(demo)(takes), Workers(), lambda message: None)
    assert sum(tested.model.recognize(t.path, reject=False).word == t.word for t in takes) >= 19
    assert sum(outcome.correct for outcome in tested.scorecard.outcomes) <= 15
    assert not any(outcome.trained_on for outcome in tested.scorecard.outcomes)
