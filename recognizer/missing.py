"""Says what to install, when one of our modules imports a package that is not there.

The small install leaves most packages out, and they are imported in many places, only as they
are needed. So one import hook speaks for all of those places.
"""

import sys

IN_THE_FOLDER = "in the project's folder"
PACKAGES = {
    f"run `pip install -r requirements-listen.txt` {IN_THE_FOLDER}": (
        "filelock numpy psutil soundfile soxr threadpoolctl typer"
    ),
    f"run `pip install .` {IN_THE_FOLDER}, for the full install": (
        "jinja2 joblib librosa markupsafe matplotlib numba openpyxl pooch rapidfuzz rich scipy "
        "sklearn"
    ),
    # These extras are of use only with the full install, which their commands bring too.
    f'run `pip install ".[dask]"` {IN_THE_FOLDER}': "distributed",
    f'run `pip install ".[sentences]"` {IN_THE_FOLDER}': "hassil home_assistant_intents yaml",
    f'run `pip install ".[web]"` {IN_THE_FOLDER}': "fastapi pydantic starlette uvicorn",
    # These are named by themselves, so that a small install stays small.
    "run `pip install av`": "av",
    "run `pip install pyarrow`": "pyarrow",
    "run `pip install websockets`, which is in the extras [web] and [wyoming]": "websockets",
    "run `pip install sounddevice`, which is the extra [microphone]": "sounddevice",
    'run `pip install "wyoming[zeroconf]"`, which is the extra [wyoming]': "wyoming zeroconf",
    "run `pip install huggingface-hub safetensors`, which is the extra [second-stage]": (
        "huggingface_hub safetensors"
    ),
}
"""Each cure, and the packages that it brings, by the names that they are imported by."""
CURES = {package: cure for cure, packages in PACKAGES.items() for package in packages.split()}


def needs(package: str) -> str:
    """The rest of a sentence that starts with what needs the package."""
    return f"needs {package}; {CURES[package]}"


class MissingPackages:
    """An import hook. Python asks it last, and only for a module that it has not found."""

    def find_spec(self, name: str, path: object, target: object = None) -> None:
        # A program's own imports, and a library's look for what is optional, go on as ever.
        if name in CURES and _importer().startswith("recognizer."):
            from recognizer.errors import MissingPackage  # Its `logging` is slow to load.

            raise MissingPackage(f"this {needs(name)}", name=name)


def _importer() -> str:
    """The name of the module whose `import` statement Python is running."""
    frame = sys._getframe(2)  # noqa: SLF001 (`inspect` is slow to load, and does just this)
    while frame.f_back and frame.f_code.co_filename == "<frozen importlib._bootstrap>":
        frame = frame.f_back
    return frame.f_globals.get("__name__", "")


def install() -> None:
    sys.meta_path.append(MissingPackages())
