"""`listen --exec` and `--once`."""

import json
import signal
import subprocess
import sys
from contextlib import suppress
from dataclasses import replace

import numpy as np
import psutil
import pytest
import soundfile
from making import QUICK, hiss, joined, pcm, said, samples_of

from recognizer import Corpus, train

LABEL = "$(touch x); `touch x` ' \" & é"


@pytest.fixture
def talk(seven, tmp_path):
    """One, six and seven."""
    takes = [seven.parent.parent / word / seven.name for word in ("one", "six", "seven")]
    soundfile.write(tmp_path / "talk.wav", joined(takes)[0], 8000)
    return tmp_path / "talk.wav"


def test_the_word_is_only_ever_a_variable(cli, small, talk, tmp_path):
    renamed = [replace(r, word=LABEL if r.word == "six" else r.word) for r in small]
    train(Corpus(renamed), **QUICK).save(tmp_path / "a.model")
    command = 'printf "%s\\t%s\\n" "$RECOGNIZER_WORD" $RECOGNIZER_CONFIDENCE >>log; echo noise'
    done = cli("listen", talk, "-m", "a.model", "--json", "--exec", command, cwd=tmp_path)
    results = [json.loads(line) for line in done.stdout.splitlines()]
    assert [result["word"] for result in results] == ["one", LABEL, "seven"]
    logged = (tmp_path / "log").read_text().splitlines()
    assert logged == [f"{result['word']}\t{result['confidence']:.4f}" for result in results]
    assert not (tmp_path / "x").exists()


def test_a_slow_command_neither_holds_up_nor_reads_the_audio(talk, tmp_path):
    command = "cat; until [ -e go ]; do sleep 0.05; done; echo $RECOGNIZER_WORD >>log; exit 3"
    arguments = [sys.executable, "-m", "recognizer", "listen", "-", "--exec", command]
    pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
    with subprocess.Popen(arguments, cwd=tmp_path, **pipes) as process:
        process.stdin.write(talk.read_bytes())
        process.stdin.close()
        heard = [process.stdout.readline().split()[2].decode() for _ in range(3)]
        (tmp_path / "go").touch()
        assert process.stderr.read().count(b"ended with status 3") == 3
    assert process.returncode == 0
    assert (tmp_path / "log").read_text().split() == heard == ["one", "six", "seven"]


def test_an_error_in_the_stream_drops_no_accepted_word(cli, talk, tmp_path):
    samples = np.concatenate([samples_of(talk), hiss(10), [np.nan], hiss(1)])
    soundfile.write(tmp_path / "bad.wav", samples, 8000, "FLOAT")
    command = "sleep 0.6; echo $RECOGNIZER_WORD >>log"
    done = cli("listen", "bad.wav", "--exec", command, status=1, cwd=tmp_path)
    assert "NaN" in done.stderr
    heard = [line.split()[2] for line in done.stdout.splitlines()]
    assert (tmp_path / "log").read_text().split() == heard == ["one", "six", "seven"]


@pytest.mark.parametrize(
    ("sent", "status", "stream_ends", "opening"),
    [
        (signal.SIGTERM, -signal.SIGTERM, False, ""),
        (signal.SIGTERM, -signal.SIGTERM, True, "trap '' TERM;"),
        (signal.SIGHUP, -signal.SIGHUP, False, ""),
        (signal.SIGINT, 130, True, ""),
    ],
)
def test_a_signal_leaves_no_command_behind(talk, tmp_path, sent, status, stream_ends, opening):
    command = f"{opening} sh -c 'echo $$ >&2; exec sleep 100'; touch went-on"
    arguments = [
        sys.executable,
        "-m",
        "recognizer",
        "listen",
        "-",
        "--rate=8000",
        "--exec",
        command,
    ]
    pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
    listening = lambda: signal.signal(sent, signal.SIG_DFL)  # noqa: E731
    with subprocess.Popen(arguments, cwd=tmp_path, preexec_fn=listening, **pipes) as process:
        process.stdin.write(pcm(samples_of(talk) / 2) + pcm(hiss(2)))
        process.stdin.close() if stream_ends else process.stdin.flush()
        assert all(process.stdout.readline() for _ in range(3))
        sleeper = psutil.Process(int(process.stderr.readline()))
        process.send_signal(sent)
        assert process.wait(timeout=60) == status
        said_last = process.stderr.read()
    with suppress(psutil.NoSuchProcess):
        assert sleeper.status() == psutil.STATUS_ZOMBIE
    assert b"has been ended" in said_last
    assert b"was not run for the last" in said_last
    assert not (tmp_path / "went-on").exists()


def test_what_a_command_leaves_in_the_background_goes_on(cli, seven, tmp_path):
    cli("listen", seven, "--exec", "sleep 100 >/dev/null 2>&1 & echo $! >pid", cwd=tmp_path)
    sleeper = psutil.Process(int((tmp_path / "pid").read_text()))
    assert sleeper.status() != psutil.STATUS_ZOMBIE
    sleeper.kill()


def test_once_answers_while_the_stream_is_still_open(small, demo, tmp_path):
    train(small, **QUICK).save(tmp_path / "a.model")
    flags = ["--rate=8000", "-m", "a.model", "--once", "--exec", "echo $RECOGNIZER_WORD >>log"]
    arguments = [sys.executable, "-m", "recognizer", "listen", "-", *flags]
    pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
    with subprocess.Popen(arguments, cwd=tmp_path, **pipes) as process:
        process.stdin.write(pcm(said(demo, "three", 1)) + pcm(said(demo, "six", 1)))
        process.stdin.flush()
        assert process.wait(timeout=60) == 0
        [line] = process.stdout.read().splitlines()
        assert b"(unknown)" in process.stderr.read()
    assert line.split()[2] == b"six"
    assert (tmp_path / "log").read_text() == "six\n"


def test_once_fails_without_a_word(cli):
    done = cli("listen", "-", "--rate=8000", "--once", input=pcm(hiss(2)), status=1)
    assert (done.stdout, "no word" in done.stderr) == ("", True)
