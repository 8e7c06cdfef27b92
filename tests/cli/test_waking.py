"""`listen --wake`, `--only`, `--save` and `--channel`. The voices are synthetic."""

import json
import sys

import numpy as np
import pytest
import soundfile
from making import music, pcm
from waking import speak, wake_model

from recognizer import Result
from recognizer.cli.actions import acting


@pytest.fixture
def listen(cli, model_path, tmp_path):
    wake_model().save(tmp_path / "wake.model")
    script = "six", 1, "seven", 0.1, "one", 1, "seven", 2, "six"
    soundfile.write(tmp_path / "a.wav", speak(*script), 8000)
    return lambda *flags, **options: cli(
        "listen", "a.wav", "-m", model_path, *flags, cwd=tmp_path, **options
    )


def words(done):
    return [line.split("\t")[2::2] for line in done.stdout.splitlines()]


def test_each_kind_of_word_runs_its_own_command(listen, tmp_path):
    # The first command ends only once the second chime has rung.
    wait = "until [ $(wc -l <chimes) = 2 ]; do sleep 0.05; done"
    (tmp_path / "chimes").touch()
    done = listen(
        *("--wake=wake.model", "--json", "--save=mine"),
        *("--on-wake", "echo $RECOGNIZER_WORD | tee -a chimes"),
        *("--exec", f"{wait}; echo $RECOGNIZER_WORD >>log"),
    )
    results = [json.loads(line) for line in done.stdout.splitlines()]
    assert [result.get("wake", result["word"]) for result in results] == [True, "one", True, "six"]
    assert (tmp_path / "chimes").read_text().split() == ["seven", "seven"]
    assert (tmp_path / "log").read_text().split() == ["one", "six"]
    assert len(list(tmp_path.glob("mine/.unsorted/* accepted *.wav"))) == 4


def test_within_once_and_only(listen):
    woken = ["seven", "wake"]
    assert words(listen("--wake=wake.model", "--within=1")) == [woken, ["one"], woken]
    assert words(listen("--wake=wake.model", "--once", "--on-wake=echo ding")) == [["one"]]
    assert words(listen("--wake=wake.model", "--once", "--only=six")) == [["six"]]
    assert {word for [word] in words(listen("--only=six", "--no-reject"))} == {"six", "(unknown)"}


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["--within=3"], "go with --wake"),
        (["--wake=wake.model", "--within=0"], "above 0"),
        (["--wake=wake.model", "--labels=wake.model", "--force"], "also an input"),
        (["--only=sixty"], "no word 'sixty'"),
        (["--channels=2"], "goes with --rate"),
    ],
)
def test_bad_usage_says_what_to_do(listen, flags, message):
    assert message in listen(*flags, status=2).stderr


def test_a_voice_on_one_channel_of_a_pipe(cli):
    voice = speak("one", 1, "six") / 10
    content = pcm(np.column_stack([0 * voice, 0 * voice, voice, music(9)[: len(voice)]]))
    done = cli("listen", "-", "--rate=8000", "--channels=4", "--channel=3", input=content)
    assert (words(done), done.stderr) == ([["one"], ["six"]], "")
    assert "--channels" in cli("listen", "-", "--rate=8000", input=content).stderr


def test_slots_are_only_ever_variables(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("RECOGNIZER_SLOT_HOURS", "inherited")
    slots = {"minutes": 5, "room name": "$(touch x) 'é'", "on": True, "a-b": 1, "a b": 2}
    said = Result(status="ok", word="a b", start=0, end=1, intent="Set; touch x", slots=slots)
    (tmp_path / "show.py").write_text("import json, os; print(json.dumps(dict(os.environ)))")
    with acting(f'"{sys.executable}" show.py >shown', keep_stdout=False) as act:
        act(said)
    shown = json.loads((tmp_path / "shown").read_text())
    assert (shown["RECOGNIZER_INTENT"], json.loads(shown["RECOGNIZER_SLOTS"])) == (
        said.intent,
        slots,
    )
    assert {name: value for name, value in shown.items() if "_SLOT_" in name} == {
        "RECOGNIZER_SLOT_MINUTES": "5",
        "RECOGNIZER_SLOT_ROOM_NAME": slots["room name"],
        "RECOGNIZER_SLOT_ON": "true",
    }
    assert not (tmp_path / "x").exists()
