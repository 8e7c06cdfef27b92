"""Runs the command in a forked process, which starts with the slow libraries already loaded."""

import atexit
import multiprocessing
import os
import subprocess
import sys
import tempfile
import threading
from functools import cache
from pathlib import Path
from unittest import mock

CAN_FORK = "forkserver" in multiprocessing.get_all_start_methods()


def run_forked(arguments, cwd=None, timeout=300):
    """As `subprocess.run` with `capture_output`, and nothing on standard input."""
    context = _context()
    with tempfile.TemporaryDirectory() as folder:
        out, err = Path(folder, "stdout"), Path(folder, "stderr")
        child = context.Process(target=_main, args=(arguments, cwd, dict(os.environ), out, err))
        child.start()
        child.join(timeout)
        child.kill()
        child.join()
        return subprocess.CompletedProcess(
            arguments, child.exitcode, out.read_bytes(), err.read_bytes()
        )


@cache
def _context():
    from multiprocessing import forkserver

    context = multiprocessing.get_context("forkserver")
    context.set_forkserver_preload(["preloading"])
    # Before Python 3.13, the server does not get our `sys.path`.
    with mock.patch.dict(os.environ, PYTHONPATH=os.pathsep.join(sys.path)):
        forkserver.ensure_running()
    return context


def _main(arguments, cwd, environment, out, err):
    from recognizer.__main__ import main

    os.chdir(cwd or ".")
    sys.path.insert(0, str(Path.cwd()))  # As `python -m` does.
    os.environ.clear()
    os.environ.update(environment)
    for descriptor, path in enumerate((os.devnull, out, err)):
        os.dup2(os.open(path, os.O_RDWR | os.O_CREAT), descriptor)
    sys.argv = ["recognizer", *arguments]
    try:
        main()
    finally:
        # As Python itself ends. multiprocessing would skip these, and wait for joblib's workers.
        threading._shutdown()
        atexit._run_exitfuncs()
