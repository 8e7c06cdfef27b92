"""The server that forks the commands imports this first, so that none of them has to."""

from importlib import import_module

import remembering

from recognizer.features.shipped import shipped_embedding
from recognizer.hmm import trellis

SLOW_TO_IMPORT = [
    "recognizer.api",
    "recognizer.cli.app",
    "sklearn.cluster",
    "sklearn.model_selection",
    "scipy.optimize",
    "matplotlib.figure",
    "matplotlib.backends.backend_svg",
    "jinja2",
    "rich.progress",
    "soundfile",
]

for name in SLOW_TO_IMPORT:
    import_module(name)
trellis.load_kernels()
shipped_embedding()
remembering.install()
