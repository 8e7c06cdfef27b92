"""Speech and phonetic spellings from text, through the espeak-ng program."""

import io
import shutil
import subprocess
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from recognizer.audio.decode import opened
from recognizer.audio.sound import Sound
from recognizer.errors import AudioError, RecognizerError, UsageError
from recognizer.text import family_of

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

VARIANT_FOLDER = "!v/"
"""The voice files in here change the speaker, and are not accents."""
MBROLA_FOLDER = "mb/"
"""Those in here need the MBROLA program."""
WORDS_A_MINUTE = (110, 200)
"""The range of the pace."""
PITCH = (25, 75)
"""The range of the pitch, on espeak-ng's scale of 0 to 99."""
AMPLITUDE = 60
"""Below espeak-ng's default of 100, to leave headroom."""
UTF8_FLAG = "-b1"
SEPARATOR = "_"
LANGUAGE_COLUMN = 1
"""In the table that `espeak-ng --voices` prints, counting from 0."""
FILE_COLUMN = 4
"""In the same table."""
OWN_CODES = {"zh-hk": "yue", "zh-mo": "yue", "zh-yue": "yue", "zh": "cmn", "no": "nb"}
"""espeak-ng's names for these languages. It would take any Chinese for Mandarin."""
BROKEN_FILES = ("sit/cmn",)
"""This voice turns Chinese into pinyin, and then reads that as English."""
MAIN_ACCENTS = {"en": "en-us"}
"""Where the first that espeak-ng lists has the fewer speakers."""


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
    accents = _accents(language)
    variants = _variants()
    chosen = []
    for number in range(min(count, len(accents) * len(variants))):
        # Each round through the variants starts one accent further on, so no pair repeats.
        round_, place = divmod(number, len(variants))
        code, file = accents[(place + round_) % len(accents)]
        chosen.append(Voice(code, file, variants[place]))
    return chosen


def speak(text: str, voice: Voice, rng: np.random.Generator) -> Sound:
    """`text` at a random pace and pitch, without the zeros at its ends."""
    pace = rng.integers(*WORDS_A_MINUTE)
    pitch = rng.integers(*PITCH)
    name = f"{voice.file}+{voice.variant}" if voice.variant else voice.file
    flags = f"-v{name}", f"-s{pace}", f"-p{pitch}", f"-a{AMPLITUDE}", UTF8_FLAG
    output = _run(*flags, "--stdout", text=plain(text))
    with suppress(AudioError), opened(io.BytesIO(output)) as source:
        blocks = list(source.blocks)
        if any(block.any() for block in blocks):
            return Sound(np.trim_zeros(np.concatenate(blocks)[:, 0]), source.rate)
    raise RecognizerError(f"espeak-ng says nothing for {text!r}; spell it as it is spoken")


def plain(text: str) -> str:
    """Without [[, which would start phonetic notation, and on one line."""
    return " ".join(text.replace("[", " ").replace("]", " ").split())


def in_ipa(lines: Sequence[str], language: str) -> list[str]:
    """How each is said, with spaces between its words and SEPARATOR between its phonemes."""
    accents = dict(_accents(language))
    file = accents.get(MAIN_ACCENTS.get(language.lower(), ""), next(iter(accents.values())))
    text = "".join(f"{line}\n" for line in lines)
    output = _run(f"-v{file}", UTF8_FLAG, "-q", "--ipa", f"--sep={SEPARATOR}", text=text)
    said = output.decode(errors="replace").splitlines()
    if len(said) == len(lines):
        return said
    if len(lines) == 1:  # It has several clauses.
        return [" ".join(said)]
    half = len(lines) // 2
    return in_ipa(lines[:half], language) + in_ipa(lines[half:], language)


def _accents(language: str) -> list[tuple[str, str]]:
    """The code and voice file of each accent of `language`, or of the nearest that it has."""
    wanted = language.lower().replace("_", "-")
    wanted = OWN_CODES.get(wanted) or OWN_CODES.get(family_of(language), wanted)
    files: dict[str, str] = {}
    for code, file in _listing(wanted):
        if not (file.startswith((MBROLA_FOLDER, VARIANT_FOLDER)) or file in BROKEN_FILES):
            files.setdefault(code, file)
    if not files:
        raise UsageError(f"espeak-ng has no language {language!r}; `espeak-ng --voices` lists them")
    listed = list(files.items())
    prefix = f"{wanted}-"  # With the hyphens, `en` matches `en` and `en-gb`, not `eng`.
    own = [(code, file) for code, file in listed if f"{code}-".startswith(prefix)]
    return own or listed[:1]


def _variants() -> list[str]:
    """Those of VARIANTS that are installed. For any other, espeak-ng uses the plain voice."""
    installed = {file.removeprefix(VARIANT_FOLDER) for _, file in _listing("variant")}
    return [variant for variant in VARIANTS if variant in installed] or [""]


def _listing(language: str) -> list[tuple[str, str]]:
    """The Language and File columns of `espeak-ng --voices`. Windows prints backslashes there."""
    table = _run(f"--voices={language}").decode(errors="replace")
    listing = []
    for line in table.splitlines()[1:]:  # The first line is the heading.
        row = line.split()
        if len(row) > FILE_COLUMN:
            file = row[FILE_COLUMN].replace("\\", "/")
            listing.append((row[LANGUAGE_COLUMN], file))
    return listing


def _run(*flags: str, text: str = "") -> bytes:
    program = shutil.which("espeak-ng")
    if not program:
        raise RecognizerError(
            "espeak-ng is not installed; get it with `sudo apt install espeak-ng` (Debian), "
            "`brew install espeak-ng` (macOS) or from github.com/espeak-ng/espeak-ng (Windows)"
        )
    # On standard input the text can't be taken for a flag.
    done = subprocess.run(
        [program, *flags], input=text.encode(errors="replace"), capture_output=True
    )
    if done.returncode:
        raise RecognizerError(f"espeak-ng failed: {done.stderr.decode(errors='replace').strip()}")
    return done.stdout
