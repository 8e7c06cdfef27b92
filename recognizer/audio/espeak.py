"""Speech from text, through the espeak-ng program."""

import io
import shutil
import subprocess
from dataclasses import dataclass

import numpy as np

from recognizer.audio import wav
from recognizer.audio.formats import START_BYTES
from recognizer.audio.sound import Sound
from recognizer.audio.source import Source
from recognizer.errors import RecognizerError, UsageError

VARIANTS = [
    "m1",
    "f1",
    "m2",
    "f2",
    "m3",
    "f3",
    "m4",
    "f4",
    "m5",
    "f5",
    "m6",
    "Annie",
    "m7",
    "linda",
    "klatt",
    "steph",
    "klatt2",
    "belinda",
    "klatt3",
    "Andrea",
    "klatt4",
    "aunty",
    "adam",
    "anika",
    "Andy",
    "Alicia",
    "benjamin",
    "steph2",
    "david",
    "grandma",
    "edward",
    "shelby",
    "john",
    "steph3",
    "Michael",
    "max",
    "paul",
    "robert",
    "travis",
    "zac",
    "Lee",
    "quincy",
    "rob",
    "Denis",
    "Gene",
    "Hugo",
    "Mike",
    "antonio",
    "boris",
    "caleb",
]
"""espeak-ng's voices that sound like people. Women's are fewer, so they come early."""


VARIANT_FOLDER, MBROLA_FOLDER = "!v/", "mb/"


@dataclass(frozen=True)
class Voice:
    accent: str
    """A language code, such as `en-gb`."""
    file: str
    """The accent's voice file. espeak-ng ignores a variant that is added to any other name."""
    variant: str
    """Empty for the accent's own voice."""

    @property
    def name(self) -> str:
        return f"espeak-{self.accent}-{self.variant or 'plain'}".lower()


def voices(language: str, count: int) -> list[Voice]:
    """Up to `count` different voices that speak `language`, spread over its accents."""
    accents, variants = _accents(language), _variants()
    chosen = []
    for number in range(min(count, len(accents) * len(variants))):
        # Each round through the variants starts one accent further on, so no pair repeats.
        round_, place = divmod(number, len(variants))
        code, file = accents[(place + round_) % len(accents)]
        chosen.append(Voice(code, file, variants[place]))
    return chosen


def speak(text: str, voice: Voice, rng: np.random.Generator) -> Sound:
    """`text` at a random pace and pitch."""
    pace, pitch = rng.integers(110, 200), rng.integers(25, 75)
    name = f"{voice.file}+{voice.variant}" if voice.variant else voice.file
    flags = f"-v{name}", f"-s{pace}", f"-p{pitch}", "-a60", "-b1"
    # On standard input the text can't be taken for a flag. [[ would start phonetic notation.
    stream = io.BytesIO(_run(*flags, "--stdout", text=text.replace("[", " ").replace("]", " ")))
    if wav.is_wav(start := stream.read(START_BYTES)):
        header = wav.read_header(start, stream, "espeak-ng")
        blocks = list(wav.blocks(stream, header, Source("espeak-ng")))
        if blocks and (samples := np.trim_zeros(np.concatenate(blocks)[:, 0])).size:
            return Sound(samples, header.rate)
    raise RecognizerError(f"espeak-ng says nothing for {text!r}; spell it as it is spoken")


def _accents(language: str) -> list[tuple[str, str]]:
    """The code and voice file of each accent of `language`, or of the nearest that it has."""
    files: dict[str, str] = {}
    for code, file in _listing(language):
        if not file.startswith((MBROLA_FOLDER, VARIANT_FOLDER)):
            files.setdefault(code, file)
    if not files:
        raise UsageError(f"espeak-ng has no language {language!r}; `espeak-ng --voices` lists them")
    listed = list(files.items())
    own = [(code, file) for code, file in listed if f"{code}-".startswith(f"{language.lower()}-")]
    return own or listed[:1]


def _variants() -> list[str]:
    """Those of VARIANTS that are installed. For any other, espeak-ng uses the plain voice."""
    installed = {file.removeprefix(VARIANT_FOLDER) for _, file in _listing("variant")}
    return [variant for variant in VARIANTS if variant in installed] or [""]


def _listing(language: str) -> list[tuple[str, str]]:
    """The Language and File columns of `espeak-ng --voices`. Windows prints backslashes there."""
    _heading, *lines = _run(f"--voices={language}").decode(errors="replace").splitlines() or [""]
    rows = (line.split() for line in lines)
    return [(row[1], row[4].replace("\\", "/")) for row in rows if len(row) > 4]


def _run(*flags: str, text: str = "") -> bytes:
    if not (program := shutil.which("espeak-ng")):
        raise RecognizerError(
            "espeak-ng is not installed; get it with `sudo apt install espeak-ng` (Debian), "
            "`brew install espeak-ng` (macOS) or from github.com/espeak-ng/espeak-ng (Windows)"
        )
    done = subprocess.run(
        [program, *flags], input=text.encode(errors="replace"), capture_output=True
    )
    if done.returncode:
        raise RecognizerError(f"espeak-ng failed: {done.stderr.decode(errors='replace').strip()}")
    return done.stdout
