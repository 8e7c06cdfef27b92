"""Speech from text, through the espeak-ng program."""

import io
import shutil
import subprocess
from dataclasses import dataclass

import numpy as np

from recognizer.audio import wav
from recognizer.audio.sound import Sound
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


@dataclass(frozen=True)
class Voice:
    accent: str
    variant: str

    @property
    def name(self) -> str:
        return f"espeak-{self.accent}-{self.variant}".lower()


def voices(language: str, count: int) -> list[Voice]:
    """Up to `count` different voices that speak `language`, spread over its accents."""
    rows = [line.split() for line in _run(f"--voices={language}").decode().splitlines()[1:]]
    listed = list(dict.fromkeys(r[1] for r in rows if not r[4].startswith(("mb/", "!v/"))))
    accents = [code for code in listed if f"{code}-".startswith(f"{language.lower()}-")]
    if not (accents := accents or listed[:1]):
        raise UsageError(f"espeak-ng has no language {language!r}; `espeak-ng --voices` lists them")
    count, size = min(count, len(accents) * len(VARIANTS)), len(VARIANTS)
    return [
        Voice(accents[(n % size + n // size) % len(accents)], VARIANTS[n % size])
        for n in range(count)
    ]


def speak(text: str, voice: Voice, rng: np.random.Generator) -> Sound:
    """`text` at a random pace and pitch."""
    pace, pitch = rng.integers(110, 200), rng.integers(25, 75)
    flags = f"-v{voice.accent}+{voice.variant}", f"-s{pace}", f"-p{pitch}", "-a60", "-b1"
    # On standard input the text can't be taken for a flag. [[ would start phonetic notation.
    stream = io.BytesIO(_run(*flags, "--stdout", text=text.replace("[", " ").replace("]", " ")))
    if wav.is_wav(stream.read(12)):
        header = wav.read_header(stream, "espeak-ng")
        blocks = list(wav.blocks(stream, header, "espeak-ng", []))
        if blocks and (samples := np.trim_zeros(np.concatenate(blocks)[:, 0])).size:
            return Sound(samples, header.rate)
    raise RecognizerError(f"espeak-ng says nothing for {text!r}; spell it as it is spoken")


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
