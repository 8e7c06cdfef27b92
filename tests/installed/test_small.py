"""Makes the small install in a clean environment, and compares it with this, the full one.

scripts/check_install runs this.
"""

import asyncio
import json
import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
import soundfile
from audio.test_capture import room, wait_for  # noqa: F401
from making import QUICK, joined, need, samples_of, tool
from speaking import TIMER, spoken
from waking import DEMO, speak, wake_model
from wyoming.audio import AudioChunk, AudioStart, AudioStop
from wyoming.client import AsyncClient
from wyoming.wake import Detect

import recognizer

ROOT = Path(__file__).parents[2]
MOST_BYTES = 110_000_000


class Install:
    def __init__(self, folder):
        self.folder = folder
        self.python = folder / "bin" / "python"
        self.command = [self.python, "-I", folder / "bin" / "recognizer"]
        subprocess.run([sys.executable, "-m", "venv", folder], check=True)

    def pip(self, *arguments):
        subprocess.run([self.python, "-I", "-m", "pip", "--quiet", *arguments], check=True)

    def run(self, *arguments, status=0):
        command = list(map(str, [*self.command, *arguments]))
        done = subprocess.run(command, capture_output=True, text=True, timeout=300)
        assert done.returncode == status, done.stderr
        assert "Traceback" not in done.stderr, done.stderr
        return done

    def advice(self, *arguments):
        """What a command that fails says to run."""
        lines = self.run(*arguments, status=1).stderr.splitlines()
        [error] = [line for line in lines if line.startswith("error: ")]
        assert error == lines[-1]
        return re.search(r"needs \w+; run `pip (install [^`]+)`", error)[1]

    def bytes(self):
        """Of its files. What they take of a disk is a little more, and depends on the disk."""
        return sum(path.lstat().st_size for path in self.folder.rglob("*") if path.is_file())


@pytest.fixture(scope="module")
def small_install(tmp_path_factory):
    install = Install(tmp_path_factory.mktemp("venv"))
    empty = install.bytes()
    install.pip("install", "--no-deps", ROOT)
    install.first_advice = install.advice("--help")
    install.pip("install", "-r", ROOT / "requirements-listen.txt")
    install.added_bytes = install.bytes() - empty
    return install


@pytest.fixture(autouse=True)
def in_a_folder_of_its_own(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def words(small_install, cli):
    """The words that the small install hears, once the full one has printed the same."""

    def heard(*arguments):
        printed = small_install.run(*arguments, "--json").stdout
        small, full = (
            [json.loads(line) for line in text.splitlines()]
            for text in (printed, cli(*arguments, "--json").stdout)
        )
        for field in ("word", "start", "end", "confidence"):
            expected = [result.get(field) for result in full]
            assert [result.get(field) for result in small] == pytest.approx(expected, abs=0.01)
        return [result["word"] for result in small]

    return heard


def test_its_size(small_install):
    print(f"The small install adds {small_install.added_bytes / 1e6:.1f} MB.")
    assert small_install.added_bytes <= MOST_BYTES


def test_without_its_requirements_it_names_them(small_install):
    assert small_install.first_advice == "install -r requirements-listen.txt"


def test_wav_and_flac(words, seven):
    assert words("recognize", ROOT / "corpora/seven.wav", seven) == ["seven"] * 2


def test_a_folder_so_large_that_the_full_install_would_use_numba(small_install, seven, monkeypatch):
    count = 1001
    lowered = "import recognizer.words.recordings as s; s.SCORES_WORTH_COMPILING *= 0"
    program = f"{lowered}; from recognizer.__main__ import main; main()"
    monkeypatch.setattr(small_install, "command", [small_install.python, "-I", "-c", program])
    for number in range(count):
        take = seven if number % 2 else ROOT / "corpora/seven.wav"
        shutil.copy(take, f"{number}{take.suffix}")
    assert small_install.run("recognize", ".").stdout.count("\tseven\t") == count


def test_a_string(words):
    soundfile.write("said.wav", speak("one", 0.2, "six"), 8000)
    assert words("recognize", "said.wav", "--connected") == ["one six"]


def test_a_wake_word_then_a_command_that_is_run_and_saved(small_install, words):
    wake_model().save("wake.model")
    soundfile.write("said.flac", speak("six", 2, "seven", 0.6, "one"), 8000)
    listen = "listen", "said.flac", "--wake=wake.model"
    assert words(*listen) == ["seven", "one"]
    small_install.run(*listen, "--exec=echo $RECOGNIZER_WORD >>ran")
    assert Path("ran").read_text() == "one\n"
    small_install.run("listen", "said.flac", "--save=kept")
    assert len(list(Path("kept").rglob("*.wav"))) == 3


def test_a_model_with_pitch(words, small):
    recognizer.train(small, pitch=True, **QUICK).save("pitch.model")
    soundfile.write("said.wav", speak("one", 1, "six"), 8000)
    assert words("listen", "said.wav", "-m", "pitch.model") == ["one", "six"]


def test_a_model_of_sentences(words):
    need("espeak-ng")
    Path("timer.yaml").write_text(TIMER)
    recognizer.train(sentences="timer.yaml", second_stage=False).save("timer.model")
    sentence = "set a timer for five minutes"
    soundfile.write("said.wav", spoken(1, sentence, 1), 8000)
    for command in ("recognize", "listen"):
        assert words(command, "said.wav", "-m", "timer.model") == [sentence]


def test_the_microphone(small_install, room, seven):  # noqa: F811
    become = "import os, sys; os.execv(sys.argv[1], sys.argv[1:])"
    run = room.python("-c", become, *small_install.command, "listen", "--once")
    wait_for("Listening", run.stderr)
    room.play(joined([seven], pause=1.6)[0])
    assert run.wait(60) == 0
    assert "\tseven\t" in run.stdout.read()


@pytest.mark.parametrize(
    ("arguments", "advice"),
    [
        (["demo"], "install ."),
        (["train", DEMO, "-o", "a.model"], "install ."),
        (["evaluate", DEMO, "-m", "digits", "--report=a.html"], "install ."),
        (["crossval", DEMO], "install ."),
        (["tune", DEMO, "--try", "states=3,4", "-o", "a.toml"], "install ."),
        (["inspect", "--report=a.html"], "install ."),
        (["serve", "--port=0"], 'install ".[web]"'),
    ],
    ids=lambda value: value[0] if isinstance(value, list) else "",
)
def test_other_commands_say_what_to_install(small_install, arguments, advice):
    assert small_install.advice(*arguments) == advice


def test_another_format_says_what_to_install_and_the_rest_are_read(small_install, seven):
    soundfile.write("a.mp3", samples_of(seven), 8000)
    shutil.copy(seven, "b.flac")
    done = small_install.run("recognize", ".", status=1)
    assert re.fullmatch(r"error: a\.mp3: .*run `pip install av`\n", done.stderr)
    assert "b.flac\tseven\t" in done.stdout


PROGRAM = """
import sys, recognizer
print(recognizer.Recognizer.load().recognize(sys.argv[1]).word)
try:
    recognizer.train(sys.argv[2])
except recognizer.RecognizerError as error:
    print(error)
"""


def test_a_program_recognizes_and_is_told_what_training_needs(small_install, seven):
    printed = tool(small_install.python, "-I", "-c", PROGRAM, seven, DEMO, text=True)
    assert re.fullmatch(r"seven\nthis needs \w+; run `pip install \.` .*\n", printed)


def test_the_advice_for_wyoming_is_enough(small_install):
    serve = "wyoming", "--wake=digits", "--uri=tcp://127.0.0.1:0"
    advice = small_install.advice(*serve)
    assert advice == 'install "wyoming[zeroconf]"'
    small_install.pip(*shlex.split(advice))
    command = [*small_install.command, *serve]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as service:
        try:
            assert asyncio.run(woken_by(service.stdout.readline().split()[-1])) == "seven"
        finally:
            service.terminate()


async def woken_by(uri):
    form = {"rate": 8000, "width": 2, "channels": 1}
    samples = (speak("seven") * 32767).astype("<i2").tobytes()
    async with AsyncClient.from_uri(uri) as client:
        for message in Detect(), AudioStart(**form), AudioChunk(audio=samples, **form), AudioStop():
            await client.write_event(message.event())
        return (await client.read_event()).data["name"]


def test_the_advice_for_the_second_stage_is_enough(small_install, words, encoder, small, seven):
    recognizer.train(small, second_stage=True, **QUICK).save("staged.model")
    recognize = "recognize", seven, "-m", "staged.model"
    advice = small_install.advice(*recognize)
    assert advice == "install huggingface-hub safetensors"
    small_install.pip(*shlex.split(advice))
    assert words(*recognize) == ["seven"]
