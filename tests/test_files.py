"""Files appear whole or not at all, and what a stopped run leaves is cleared."""

import errno
import os
import shutil
import signal
import subprocess
import sys

import pytest

from recognizer import RecognizerError
from recognizer.files import shipped
from recognizer.files.listing import audio_files
from recognizer.files.writing import write_new

KILLED_WHILE_SAVING = """
import os, pathlib, sys
from recognizer.audio.decode import read
from recognizer.corpus.takes import save_take
os.fsync = lambda _: os.kill(os.getpid(), 9)
save_take(pathlib.Path(sys.argv[1]), "ann", read(sys.argv[2]))
"""
WAITING_AFTER_UNPACKING = """
import sys, time
import recognizer.corpus.loading as loading
from recognizer.__main__ import main
loading.understood = lambda _: print(flush=True) or time.sleep(60)
main()
"""
LOADING = """
import gc, signal, sys, recognizer
take = recognizer.load_corpus(sys.argv[1]).recordings[0]
gc.collect()
print(take.path.exists(), signal.getsignal(signal.SIGTERM) == signal.SIG_DFL)
"""


def test_a_killed_run_leaves_no_take_and_its_draft_is_cleared_later(tmp_path, seven):
    killed = subprocess.run([sys.executable, "-c", KILLED_WHILE_SAVING, tmp_path, seven])
    assert killed.returncode == -signal.SIGKILL
    assert (len(list(tmp_path.iterdir())), audio_files(tmp_path)) == (1, [])
    os.utime(next(tmp_path.iterdir()), (0, 0))
    under_way = tmp_path / ".ann_2.wav.0123abcd.part"
    theirs = tmp_path / ".download.part"
    for path in (under_way, theirs):
        path.touch()
    os.utime(theirs, (0, 0))
    assert write_new(tmp_path / "ann_1.wav", b"whole")
    assert set(tmp_path.iterdir()) == {tmp_path / "ann_1.wav", under_way, theirs}


def failing(number):
    def fail(*_):
        raise OSError(number, os.strerror(number))

    return fail


def test_a_full_disk_leaves_nothing(tmp_path, monkeypatch):
    monkeypatch.setattr(os, "fsync", failing(errno.ENOSPC))
    with pytest.raises(RecognizerError, match=r"a\.wav: can't be written: no space"):
        write_new(tmp_path / "a.wav", b"whole")
    assert not list(tmp_path.iterdir())


def test_a_disk_without_links_still_keeps_the_first_file(tmp_path, monkeypatch):
    monkeypatch.setattr(os, "link", failing(errno.EPERM))
    assert [write_new(tmp_path / "a", content) for content in (b"1", b"2")] == [True, False]
    assert [path.read_bytes() for path in tmp_path.iterdir()] == [b"1"]


def test_sigterm_removes_temporary_folders(tmp_path):
    archive = shutil.make_archive(tmp_path / "words", "zip", shipped("corpora/demo"))
    (tmp_path / "tmp").mkdir()
    command = [sys.executable, "-c", WAITING_AFTER_UNPACKING, "corpus", "check", archive]
    environment = os.environ | {"TMPDIR": str(tmp_path / "tmp")}
    with subprocess.Popen(command, stdout=subprocess.PIPE, env=environment) as run:
        run.stdout.readline()
        assert list((tmp_path / "tmp").iterdir())
        run.terminate()
    assert run.returncode == -signal.SIGTERM
    assert not list((tmp_path / "tmp").iterdir())


def test_a_program_keeps_its_signals_and_leaves_no_temporary_folder(tmp_path):
    archive = shutil.make_archive(tmp_path / "words", "zip", shipped("corpora/demo"))
    (tmp_path / "tmp").mkdir()
    environment = os.environ | {"TMPDIR": str(tmp_path / "tmp")}
    command = [sys.executable, "-Wd", "-c", LOADING, archive]
    done = subprocess.run(command, env=environment, capture_output=True, text=True)
    assert (done.stdout, done.stderr) == ("True True\n", "")
    assert not list((tmp_path / "tmp").iterdir())
