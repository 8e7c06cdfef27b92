"""The files of a site that listens, and how they are written."""

import hashlib
import io
import json
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from zipfile import ZIP_DEFLATED, ZipFile, ZipInfo

import numpy as np

from recognizer.errors import UsageError
from recognizer.exporting.runtime import NUMPY, NUMPY_FILE, PYODIDE, runtime_files
from recognizer.files import PathLike, shipped
from recognizer.files.writing import make_folder, naming, write_atomically
from recognizer.storage import modelfile
from recognizer.text import listed
from recognizer.words.acoustic.chains import Chains
from recognizer.words.acoustic.lexicon import Lexicon
from recognizer.words.grammar.reading import SentenceFiles
from recognizer.words.live import LiveRecognizer
from recognizer.words.recognizer import Recognizer, as_model
from recognizer.words.templates import Templates

PACKAGE = Path(__file__).parent.parent
BORROWED = ("web/static/capture.js", "web/static/pcm-worklet.js")
"""The page's own code for the microphone."""
UNUSED_PACKAGES = {"cli", "evaluation", "reports", "shipped", "training", "web", "wyoming"}
UNUSED_OF_NUMPY = {"tests", "f2py", "include", f"numpy-{NUMPY}.dist-info"}
MANIFEST = "recognizer.json"
"""It has the settings, and the size and digest of each other file."""


def export(
    model: Recognizer | PathLike | None,
    folder: PathLike,
    *,
    wake: Recognizer | PathLike | None = None,
    sentences: SentenceFiles | None = None,
    second_stage: bool | None = None,
    threshold: float | None = None,
    anywhere: bool = False,
    runtime: PathLike | None = None,
    force: bool = False,
) -> list[Path]:
    """Write a site that listens in the browser, which any static host can serve. Gives its files.

    Parameters
    ----------
    model, wake, sentences, threshold, anywhere
        As for `LiveRecognizer`.
    folder
        Where to write. Other files there are left alone.
    second_stage
        False leaves it out. It can't run in a browser.
    runtime
        A folder that has Pyodide and NumPy. The default is to download them once.
    force
        Also replace files that an earlier export did not write, or that were changed since.

    Examples
    --------
    >>> export("digits", "site")  # doctest: +SKIP
    """
    models = {"commands": as_model(model, sentences)}
    if wake is not None:
        models["wake"] = as_model(wake, None)
    if second_stage is False:
        models = {role: one.with_second_stage(False) for role, one in models.items()}
    files = site_files(models, runtime, threshold=threshold, anywhere=anywhere)
    if not force:
        _check_replaceable(Path(folder), files)
    make_folder(Path(folder))
    for name, content in files.items():
        make_folder(Path(folder, name).parent)
        write_atomically(Path(folder, name), content)
    return [Path(folder, name) for name in files]


def site_files(
    models: Mapping[str, Recognizer],
    runtime: PathLike | None,
    *,
    threshold: float | None = None,
    anywhere: bool = False,
) -> dict[str, bytes]:
    """By name. `models` has "commands", and perhaps "wake"."""
    models = {role: _for_publishing(one) for role, one in models.items()}
    # So that a bad choice fails here, and not in the browser.
    LiveRecognizer(
        models["commands"], wake=models.get("wake"), threshold=threshold, anywhere=anywhere
    )
    pyodide = runtime_files(runtime)
    numpy = ZipFile(io.BytesIO(pyodide.pop(NUMPY_FILE)))
    scripts = [
        *sorted((PACKAGE / "exporting/static").iterdir()),
        *(PACKAGE / one for one in BORROWED),
    ]
    files = {
        **{path.name: path.read_bytes() for path in scripts},
        **{f"{role}.model": modelfile.to_bytes(one) for role, one in models.items()},
        **{f"pyodide/{name}": content for name, content in pyodide.items()},
        "packages.zip": zipped(_packages(numpy)),
        "LICENSES.txt": _licences(models, numpy).encode(),
    }
    manifest = {
        "settings": {"threshold": threshold, "anywhere": anywhere},
        "files": {name: {"bytes": len(one), "sha256": _digest(one)} for name, one in files.items()},
    }
    return files | {MANIFEST: json.dumps(manifest, indent=1).encode()}


def zipped(files: Mapping[str, bytes]) -> bytes:
    """With no dates, so that the same files always give the same bytes."""
    packed = io.BytesIO()
    with ZipFile(packed, "w") as archive:
        for name, content in files.items():
            entry = ZipInfo(name)
            entry.external_attr = 0o644 << 16
            archive.writestr(entry, content, ZIP_DEFLATED)
    return packed.getvalue()


def _for_publishing(model: Recognizer) -> Recognizer:
    """Only what listening needs: nothing of who recorded it, or of where its files were."""
    if model.settings.second_stage:
        raise UsageError(
            "the second stage can't run in a browser, since its encoder is too large; "
            "--no-second-stage leaves it out"
        )
    if isinstance(model.vocabulary, Templates):
        raise UsageError("a DTW model can't run in a browser; train one without --type dtw")
    record = replace(
        model.provenance,
        corpora=(),
        takes=(0,) * len(model.words),
        speakers=(),
        anonymous=0,
        fingerprints=np.zeros(0, np.int64),
        stages=(),
    )
    grammar = model.grammar and replace(model.grammar, source=None)
    if isinstance(model.vocabulary, Chains) and model.lexicon:
        phones = model.lexicon.phones.without_encoder()
        lexicon = Lexicon(phones, model.lexicon.language, model.lexicon.pronunciations)
        model = replace(
            model, vocabulary=replace(model.vocabulary.without_encoder(), lexicon=lexicon)
        )
    return replace(model, provenance=record, second_stage=None, grammar=grammar)


def _packages(numpy: ZipFile) -> dict[str, bytes]:
    """NumPy and this package, without the parts that listening never imports."""
    files = {
        name: numpy.read(name)
        for name in numpy.namelist()
        if name.endswith((".py", ".so")) and UNUSED_OF_NUMPY.isdisjoint(name.split("/"))
    }
    for path in sorted(PACKAGE.rglob("*.py")):
        if (own := path.relative_to(PACKAGE)).parts[0] not in UNUSED_PACKAGES:
            files[f"recognizer/{own.as_posix()}"] = path.read_bytes()
    return files


def _licences(models: Mapping[str, Recognizer], numpy: ZipFile) -> str:
    parts = [
        part
        for one in models.values()
        for part in (one.embedding, one.lexicon and one.lexicon.phones)
    ]
    credits = dict.fromkeys(f"A part of the model is under {one.credit}." for one in parts if one)
    sections = {
        "recognizer": shipped("LICENSE").read_text("utf-8"),
        "The model": "\n".join([*credits, "", shipped("models/LICENSE-MODELS").read_text("utf-8")]),
        f"Pyodide {PYODIDE}": (
            "The files in pyodide/ are unchanged. They are under the Mozilla Public License 2.0, "
            "https://mozilla.org/MPL/2.0/, and their source is at "
            "https://github.com/pyodide/pyodide. "
            "They hold Python, which is copyright the Python Software Foundation, and is under its "
            "licence: https://docs.python.org/3/license.html."
        ),
        f"NumPy {NUMPY}": numpy.read(f"numpy-{NUMPY}.dist-info/licenses/LICENSE.txt").decode(),
    }
    return "\n\n".join(f"===== {title} =====\n\n{text}" for title, text in sections.items())


def _check_replaceable(folder: Path, files: Mapping[str, bytes]) -> None:
    """A user may well have edited index.html, or have had one there before."""
    try:
        earlier = json.loads((folder / MANIFEST).read_bytes())["files"]
        ours = {name: entry["sha256"] for name, entry in earlier.items()}
        ours[MANIFEST] = _digest((folder / MANIFEST).read_bytes())
    except (OSError, ValueError, LookupError, TypeError, AttributeError):
        ours = {}
    with naming(folder):
        there = {name: (folder / name).read_bytes() for name in files if (folder / name).exists()}
    others = [
        name for name, one in there.items() if one != files[name] and _digest(one) != ours.get(name)
    ]
    if others:
        raise UsageError(
            f"{folder}: has {listed(others)}, which export did not write so; "
            "give your own files other names, choose another folder, or give --force"
        )


def _digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()
