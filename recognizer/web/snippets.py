"""Lines to paste into a shell, to use the trained model elsewhere. Words and paths are quoted."""

import os
import shlex
import sys
from pathlib import Path
from typing import NamedTuple
from urllib.parse import urlencode

from recognizer.web import schemas

WINDOWS = "nt"
HOME = Path(__file__).resolve().parents[2]
"""The folder that holds the package."""
ANY_RECORDING = Path("recording.wav")


class Choices(NamedTuple):
    """What the user has set under Try. The defaults are the model's own."""

    threshold: float | None = None
    anywhere: bool = False
    second_stage: bool | None = None

    @property
    def given(self) -> dict[str, object]:
        """As arguments for recognizing. The second stage is chosen when a model is opened."""
        threshold = {} if self.threshold is None else {"threshold": self.threshold}
        return {**threshold, **({"anywhere": True} if self.anywhere else {})}


def snippets(
    model: Path, take: Path | None, address: str, choices: Choices, *, needs_token: bool
) -> list[schemas.Snippet]:
    """`take` is a recording to try the lines on, and `address` is that of the page."""
    path, recording = str(model.absolute()), str(take.absolute() if take else ANY_RECORDING)
    command = f"{_finding_us()}{_this_python()} -m recognizer"
    flags = "" if choices.threshold is None else f" --threshold {choices.threshold:g}"
    flags += {None: "", True: " --second-stage", False: " --no-second-stage"}[choices.second_stage]
    anywhere = " --anywhere" if choices.anywhere else ""

    curl = "curl.exe" if os.name == WINDOWS else "curl"
    token = f" -H {quoted('Authorization: Bearer TOKEN')}" if needs_token else ""
    query = f"?{urlencode(choices.given).lower()}" if choices.given else ""
    url = quoted(f"{address}/api/recognize{query}")
    return [
        schemas.Snippet(
            title="Command line",
            about="This prints each word that the microphone hears.",
            text=f"{command} listen -m {quoted(path)}{flags}{anywhere}",
        ),
        schemas.Snippet(
            title="Python",
            about="This prints the word in a file. The program is all but the first and last line.",
            text=_running(_program(path, recording, choices)),
        ),
        schemas.Snippet(
            title="HTTP",
            about="This asks the model that is chosen under Try, while this server runs."
            + " Put in the token that the server printed." * needs_token,
            text=f"{curl}{token} --data-binary {quoted(f'@{recording}')} {url}",
        ),
        schemas.Snippet(
            title="Home Assistant",
            about="This offers the words as wake words, which are always heard anywhere. Then add "
            "the Wyoming Protocol integration, with host 127.0.0.1 and port 10400.",
            text=f"{command} wyoming --wake {quoted(path)}{flags}",
        ),
        schemas.Snippet(
            title="Commands",
            about="This offers them to Home Assistant as speech to text instead.",
            text=f"{command} wyoming -m {quoted(path)}{flags}",
        ),
    ]


def _program(model: str, recording: str, choices: Choices) -> str:
    """In ASCII, which is all that Windows PowerShell pipes."""
    arguments = "".join(f", {name}={value!r}" for name, value in choices.given.items())
    lines = ["from recognizer import Recognizer"]
    if choices.anywhere:
        lines.append("from recognizer.audio.decode import read")
    stage = "" if choices.second_stage is None else f", second_stage={choices.second_stage}"
    lines += ["", f"model = Recognizer.load({model!a}{stage})"]
    if choices.anywhere:
        lines += [
            f"sound = read({recording!a})",
            f"for result in model.listen([sound.samples], sound.rate{arguments}):",
            "    print(result.word)",
        ]
    else:
        lines += [f"result = model.recognize({recording!a}{arguments})", "print(result.word)"]
    return "\n".join(lines)


def _running(program: str) -> str:
    if os.name == WINDOWS:
        return f"{_finding_us()}@'\n{program}\n'@ | {_this_python()} -"
    return f"{_finding_us()}{_this_python()} - <<'END'\n{program}\nEND"


def _this_python() -> str:
    """By its full path, since a new shell knows nothing of our environment.

    `-P` keeps it from taking some folder called "recognizer" for the package.
    """
    return f"{'& ' if os.name == WINDOWS else ''}{quoted(sys.executable)} -P"


def _finding_us() -> str:
    """A setting of PYTHONPATH, if we were found only through that or the current folder."""
    searched = filter(None, [*os.environ.get("PYTHONPATH", "").split(os.pathsep), sys.path[0]])
    if all(Path(place).resolve() != HOME for place in searched):
        return ""
    home = quoted(str(HOME))
    return f"$env:PYTHONPATH = {home}; " if os.name == WINDOWS else f"PYTHONPATH={home} "


def quoted(text: str) -> str:
    """For this computer's shell, which on Windows is taken to be PowerShell."""
    if os.name != WINDOWS:
        return shlex.quote(text)
    # PowerShell also ends a string at a typographic quote. Doubling any of them keeps it text.
    marks = "'\u2018\u2019\u201a\u201b"
    return "'" + "".join(2 * c if c in marks else c for c in text) + "'"
