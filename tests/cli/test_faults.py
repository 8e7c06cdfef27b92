"""Interruptions, full disks and tight limits."""

import json
import os
import shutil
import signal
import struct
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
import soundfile
from making import QUICK_FLAGS, hiss, manifest

import recognizer
from recognizer.audio import wav
from recognizer.files import shipped

resource = pytest.importorskip("resource")


def limit(kind, amount):
    return lambda: resource.setrlimit(kind, (amount, amount))


@pytest.fixture
def retrain(small, model_path, tmp_path):
    """Arguments that train over an existing model, which has to survive."""
    target = Path(shutil.copy(model_path, tmp_path / "a.model"))
    yield ["train", str(manifest(tmp_path / "list.csv", small)), "-o", str(target)]
    assert target.read_bytes() == model_path.read_bytes()
    assert sorted(path.name for path in tmp_path.iterdir()) == ["a.model", "list.csv"]


@pytest.mark.parametrize(("sent", "status"), [(signal.SIGINT, 130), (signal.SIGKILL, -9)])
def test_an_interrupted_train(retrain, sent, status):
    command = [sys.executable, "-m", "recognizer", *retrain, "--mmi=1000"]
    listening = lambda: signal.signal(signal.SIGINT, signal.SIG_DFL)  # noqa: E731
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True, preexec_fn=listening) as run:
        next(line for line in run.stderr if "Discriminative" in line)
        run.send_signal(sent)
        assert "Traceback" not in run.stderr.read()
    assert run.returncode == status


def test_a_full_disk(cli, retrain):
    done = cli(*retrain, *QUICK_FLAGS, status=1, preexec_fn=limit(resource.RLIMIT_FSIZE, 2000))
    assert "a.model: can't be written" in done.stderr


@pytest.mark.parametrize(
    ("target", "cause"),
    [("missing/a.model", "does not exist"), (".", "is a folder"), ("take.wav", "is not a model")],
)
def test_a_bad_output_is_found_before_the_corpus_is_read(cli, tmp_path, target, cause):
    soundfile.write(tmp_path / "take.wav", hiss(1), 8000)
    assert cause in cli("train", "no-such-corpus", "-o", target, status=1, cwd=tmp_path).stderr


def test_a_closed_pipe_is_quiet(model_path, seven):
    for arguments in (
        ["recognize", seven.parent.parent, "--json"],
        ["evaluate", seven.parent.parent, "--split=all"],
    ):
        command = [sys.executable, "-m", "recognizer", *arguments, "-m", model_path]
        with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as run:
            run.stdout.close()
            complaints = [line for line in run.stderr if b": read as " not in line]
            assert complaints == []


def closing(*descriptors):
    return lambda: [os.close(descriptor) for descriptor in descriptors]


@pytest.mark.parametrize("closed", [(1,), (2,), (0, 1, 2)])
def test_a_closed_stream_is_as_the_null_device(cli, seven, tmp_path, closed):
    flags = "--labels=track.txt", "--exec", "echo out && echo err >&2 && touch ran"
    cli("listen", seven, *flags, cwd=tmp_path, preexec_fn=closing(*closed))
    assert (tmp_path / "track.txt").read_text().split()[2:] == ["seven"]
    assert (tmp_path / "ran").exists()


def test_closed_streams_change_no_status_and_no_result(cli, seven):
    cli("--version", preexec_fn=closing(1))
    done = cli("recognize", seven, "missing.wav", "--json", status=1, preexec_fn=closing(2))
    assert [json.loads(line)["status"] for line in done.stdout.splitlines()] == ["ok", "error"]
    assert "nothing is piped in" in cli("listen", "-", status=1, preexec_fn=closing(0)).stderr


def test_limits_hold_under_a_1_gb_cap(cli, model_path, tmp_path):
    soundfile.write(tmp_path / "hours.flac", np.zeros(3 * 3600 * 8000, np.int16), 8000)
    header = wav.encode(hiss(1), 8000)
    (tmp_path / "claims.wav").write_bytes(
        header[:40] + struct.pack("<I", 0x7000_0000) + header[44:]
    )
    soundfile.write(tmp_path / "minute.wav", hiss(59 * 2, rate=192_000).reshape(-1, 2), 192_000)
    capped = limit(resource.RLIMIT_AS, 1 << 30)
    done = cli("recognize", "-m", model_path, tmp_path, status=1, preexec_fn=capped)
    assert "hours.flac: is longer than the 60 s" in done.stderr
    assert done.stdout.count("(no speech)") == 2


def test_an_install_with_nowhere_to_cache(cli, small, seven, tmp_path):
    # Root may write anywhere, so files stand where the cache folders would be made.
    package = tmp_path / "site" / "recognizer"
    shutil.copytree(
        Path(recognizer.__file__).parent, package, ignore=shutil.ignore_patterns("__pycache__")
    )
    for source in list(package.rglob("__init__.py")):
        (source.parent / "__pycache__").touch()
    (package.parent / "models").symlink_to(shipped("models"))
    options = {"cwd": package.parent, "env": {"HOME": os.devnull, "PATH": ""}}
    cli(
        "train",
        manifest(tmp_path / "a.csv", small),
        "-o",
        tmp_path / "a.model",
        *QUICK_FLAGS,
        **options,
    )
    assert "\tseven\t" in cli("recognize", "-m", tmp_path / "a.model", seven, **options).stdout


@pytest.mark.parametrize("library", ["typer", "soxr"])
def test_ctrl_c_during_start_up_is_quiet(cli, seven, tmp_path, library):
    """As NumPy does, the library that is interrupted raises an error of its own."""
    (tmp_path / f"{library}.py").write_text(
        "import signal\n"
        "try: signal.raise_signal(signal.SIGINT)\n"
        "except KeyboardInterrupt: raise ImportError\n"
    )
    listening = lambda: signal.signal(signal.SIGINT, signal.SIG_DFL)  # noqa: E731
    assert cli("recognize", seven, status=130, cwd=tmp_path, preexec_fn=listening).stderr == ""
