"""Finds the pinned Pyodide and NumPy: in a folder of the user's, in the cache, or by download."""

import hashlib
import subprocess
import sys
from pathlib import Path

import pooch

from recognizer.errors import RecognizerError, log
from recognizer.files import PathLike

PYODIDE = "314.0.8"
PYODIDE_URL = f"https://cdn.jsdelivr.net/npm/pyodide@{PYODIDE}/"
NUMPY = "2.6.0"
PLATFORM = "pyemscripten_2026_0_wasm32"
NUMPY_FILE = f"numpy-{NUMPY}-cp314-cp314-{PLATFORM}.whl"
PIP_ARGUMENTS = (
    f"download --no-deps --only-binary :all: --python-version 3.14 --platform {PLATFORM} "
    f"numpy=={NUMPY}"
)
DIGESTS = {
    NUMPY_FILE: "25d2d483a1f15de63ea4a840f2ba0995bcf6e752a51394d67d3460632022a7fc",
    "pyodide.mjs": "1bb8cc14f9405aaa7cd4e00c12edd0a8539de9cc026618d6ee5a9663f367dc70",
    "pyodide.asm.mjs": "22514b8be6980e28a02c8b1d6387ce8dfe666fc4edf8d547cff5dce29ff4d972",
    "pyodide.asm.wasm": "e14d49ceca9b4a0e274ea918f3a898de2d3880b6e5573a6cfe1a2267ecc70329",
    "pyodide-lock.json": "5dc2fc119108bc148c7457dc86e7675b5c87e1cafd420b9c34c1eaef7b36c010",
    "python_stdlib.zip": "2bd3394a145bfbbe5bbc9d9d6ab9136abbb986c6fef6c142b3a2962227aa5c28",
}
"""SHA-256"""
BY_HAND = (
    f"in an empty folder, run `npm install --prefix . pyodide@{PYODIDE}` and "
    f"`pip {PIP_ARGUMENTS}`, and name that folder as --runtime"
)


def runtime_files(folder: PathLike | None = None) -> dict[str, bytes]:
    """Each of the DIGESTS, checked. In a `folder`, they may lie at any depth."""
    if folder is not None:
        return {name: _from_folder(Path(folder), name) for name in DIGESTS}
    cache = pooch.os_cache("recognizer") / f"pyodide-{PYODIDE}"
    return {name: _checked(cache / name) or _downloaded(cache / name) for name in DIGESTS}


def _checked(path: Path) -> bytes | None:
    content = path.read_bytes() if path.is_file() else b""
    return content if hashlib.sha256(content).hexdigest() == DIGESTS[path.name] else None


def _from_folder(folder: Path, name: str) -> bytes:
    found = sorted(folder.rglob(name))
    if content := next(filter(None, map(_checked, found)), None):
        return content
    problem = (
        f"{found[0]}: is damaged, or of another version" if found else f"{folder}: has no {name}"
    )
    raise RecognizerError(f"{problem}; {BY_HAND}")


def _downloaded(path: Path) -> bytes:
    log.info("downloading Pyodide and NumPy for the browser (19 MB); this is done once")
    pooch.get_logger().setLevel("WARNING")
    try:
        path.unlink(missing_ok=True)
        if path.name == NUMPY_FILE:
            _by_pip(path.parent)
        else:
            pooch.retrieve(PYODIDE_URL + path.name, DIGESTS[path.name], path.name, path.parent)
        if content := _checked(path):
            return content
        cause = "it has the wrong SHA-256"
    except (OSError, ValueError) as error:
        cause = str(error)
    raise RecognizerError(f"can't download {path.name}: {cause}. Try again, or {BY_HAND}")


def _by_pip(folder: Path) -> None:
    """pip knows which index this computer uses."""
    command = [sys.executable, "-m", "pip", *PIP_ARGUMENTS.split(), "--dest", str(folder)]
    done = subprocess.run(command, capture_output=True, text=True, errors="replace")
    if done.returncode:
        raise OSError(done.stderr.strip().rpartition("\n")[2])
