"""What the confidence is fitted on: many vocabularies, and for each the files and streams to try.

No test part is used. The talk, sounds and rooms are those that the embedding's training left out,
and the music, whistles and clicks are generated.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import soxr

from recognizer import Corpus, Recording
from recognizer.arrays import Array
from recognizer.audio.rooms import reverberated
from recognizer.audio.sound import Sound
from recognizer.corpus import labels
from scripts.benchmarks import scenes
from scripts.benchmarks.scenes import RATE, Home, Scene
from scripts.models.confidence import voices
from scripts.models.confidence.voices import Take, Voices, any_of, some

FSDD_SPEAKERS = ("george", "lucas", "nicolas", "theo", "yweweler")
FILES = 280
"""The most takes of one set of voices that are tried as files."""
TAKES_A_SCENE = 80
SCRAPS = 60
"""So many pieces of talk are tried as files, and half as many of sounds."""
NOISE_DB = (5, 20)
"""How far below the word the background of a noisy file is."""
TALK_SPEEDS = (0.9, 1.0, 1.1)
"""False alarms are rare, so the talk is played at each of these speeds, as other voices."""
FAINT_DB = 23
WORDLESS = ("talk", "faint talk", "sounds")
IN_TALK = ("followed", "amid")
STRINGS = 160
"""Half of them are in a room, in noise, or in both."""
SENTENCES = 30
"""Of talk, which are no string."""
DIGITS, WORDS, WAKE = "digits", "words", "wake word"
"""The kinds of model whose false alarms are counted."""
HALVED = "halved wake word"
HALVED_TAKES = 20
"""A long word's half is as long as a short word, and the other cases hold too few of those."""
KEPT_SHARE = (0.45, 0.62)
"""Of a take that is cut short."""


class Lesson(NamedTuple):
    """One model to train. With no takes, it is the bundled digit model."""

    kind: str
    takes: list[Take]
    settings: dict[str, Any]
    listens: bool = False
    """Whether it also hears streams, which take most of the time."""

    @property
    def corpus(self) -> Corpus:
        sounds = ((Sound(take.samples.astype(np.float32), RATE), take.word) for take in self.takes)
        return Corpus(tuple(Recording(Path(word), word, sound=sound) for sound, word in sounds))


@dataclass(frozen=True)
class Case:
    """Models that are tried on the same sound."""

    name: str
    lessons: list[Lesson]
    files: list[Take]
    streams: dict[str, Scene]
    strings: Sequence[Take] = ()


def cases(root: Path, home: Home) -> Iterator[Case]:
    rng = np.random.default_rng(0)
    names = "commands", "arabic", "mandarin", "phrases"
    commands, arabic, mandarin, phrases = (voices.of_other_speakers(root, n, rng) for n in names)
    fsdd = [voices.of_one_speaker(root, speaker, rng) for speaker in FSDD_SPEAKERS]

    def lesson(kind: str, own: Voices, words: int, takes: int, **settings: Any) -> Lesson:
        return _lesson(kind, own, rng.permutation(own.words)[:words], takes, rng, settings)

    def listening(*lessons: Lesson) -> list[Lesson]:
        return [one._replace(listens=True) for one in lessons]

    def case(own: Voices, lessons: list[Lesson], scene_names: Sequence[str]) -> Case:
        takes = some(own.new, FILES, rng)
        streams = _streams(takes, scene_names, home, rng)
        return Case(own.name, lessons, _files(takes, home, rng), streams)

    def strings(name: str, lessons: list[Lesson], takes: Sequence[Take]) -> Case:
        return Case(f"strings of {name}", lessons, [], {}, _strings(takes, home, rng))

    wake_words = [_lesson(WAKE, phrases, [word], 5, rng, {}) for word in 2 * phrases.words]
    several = [lesson(WORDS, phrases, 4, takes) for takes in (3, 5, 10)]
    yield case(phrases, listening(*wake_words[:-3], several[0]) + several[1:], scenes.SCENES)

    for own, size in ((commands, 5), (arabic, 5), (mandarin, 12)):
        lessons = listening(lesson(WORDS, own, size, 5), lesson(WORDS, own, 2 * size, 30))
        lessons += [lesson(WORDS, own, size, takes) for takes in (3, 10, 10)]
        lessons += [lesson(WORDS, own, 2, 5), lesson(WORDS, own, 2 * size, 8)]
        lessons += [lesson(WORDS, own, size, 10, type="discrete")]
        lessons += [_twins(lesson("twins", own, 4, 12))]
        if own is commands:
            lessons += [*listening(Lesson(DIGITS, [], {})), lesson("one short word", own, 1, 5)]
        else:
            lessons += listening(*(lesson(WAKE, own, 1, 5) for _ in range(3)))
        yield case(own, lessons, scenes.SCENES)

    for own, other in zip(fsdd, [*fsdd[1:], fsdd[0]], strict=True):
        lessons = [lesson("own words", own, 2, 3), lesson("one other voice", other, 5, 3)]
        lessons += [*listening(lesson("own words", own, 5, 3)), _twins(lesson("twins", own, 3, 5))]
        yield case(own, lessons, ["quiet", "fan"])
    for own in (arabic, mandarin, *fsdd[:3]):
        joined = voices.in_phrases(own, rng)
        lessons = listening(*(lesson("joined", joined, size, 5) for size in (3, 5)))
        yield case(joined, [*lessons, lesson("joined", joined, 1, 5)], ["quiet"])

    sounds = _taught_sounds(rng)
    yield case(
        sounds, listening(*(lesson("sounds", sounds, n, 4) for n in (1, 2, 2, 3))), ["quiet"]
    )

    for own in (commands, arabic):
        yield strings(own.name, [lesson(WORDS, own, 10, takes) for takes in (5, 30)], own.new)
    digits = [take for take in commands.new if take.word in labels.DIGITS]
    yield strings("digits", [Lesson(DIGITS, [], {})], digits)
    others = Voices("fsdd", [take for own in fsdd[:3] for take in own.heard], [])
    yield strings("fsdd", [lesson(WORDS, others, 10, 15)], fsdd[3].new + fsdd[4].new)

    for own in fsdd[:3]:  # Some of these strings hold a word that the model lacks.
        yield strings(own.name, [lesson("own words", own, 8, 3)], own.new)

    for own, words in ((phrases, phrases.words), (mandarin, mandarin.words[::3])):
        for word in words:
            takes = some([take for take in own.new if take.word == word], HALVED_TAKES, rng)
            halves = scenes.halves(take[:2] for take in _trimmed(takes))
            scene = home.scene("quiet", [(samples, "half") for samples, _ in halves])
            lessons = listening(*(_lesson(HALVED, own, [word], 5, rng, {}) for _ in range(2)))
            files = [*takes, *(_cut_short(take, rng) for take in _trimmed(takes))]
            yield Case(f"halves of {own.name}", lessons, files, {"spoilt": scene})


def wordless(home: Home, speed: float) -> dict[str, Scene]:
    """Streams in which nobody speaks to the model."""
    talk = soxr.resample(scenes.end_to_end(home.talk), speed, 1)
    hiss = scenes.below(scenes.pink(len(talk), np.random.default_rng(0)), scenes.FAINT_HISS_DB)
    streams = {
        "talk": talk,
        "faint talk": scenes.below(talk, FAINT_DB) + hiss,
        "sounds": soxr.resample(scenes.end_to_end(home.sounds + home.music), speed, 1),
    }
    return {name: Scene(samples.astype(np.float32), []) for name, samples in streams.items()}


def _lesson(
    kind: str,
    own: Voices,
    words: Sequence[str] | Array,
    takes: int,
    rng: np.random.Generator,
    settings: dict[str, Any],
) -> Lesson:
    of_each = (some([take for take in own.heard if take.word == w], takes, rng) for w in words)
    return Lesson(kind, [take for chosen in of_each for take in chosen], settings)


def _twins(lesson: Lesson) -> Lesson:
    """With every second take of its first word under another name, as words that sound the same."""
    first = lesson.takes[0].word
    renamed = [
        take._replace(word=f"twin of {first}") if take.word == first and number % 2 else take
        for number, take in enumerate(lesson.takes)
    ]
    return lesson._replace(takes=renamed)


def _files(takes: Sequence[Take], home: Home, rng: np.random.Generator) -> list[Take]:
    """The takes as they were recorded, some of them in noise, and things to refuse."""
    noisy = [_in_noise(take, home, rng) for take in takes[::4]]
    spoilt = voices.spoilt(_trimmed(takes[::2]), home.talk, rng)
    talk = [Take(_scrap(home.talk, rng), "talk", "") for _ in range(SCRAPS)]
    sounds = [Take(_scrap(home.sounds + home.music, rng), "sound", "") for _ in range(SCRAPS // 2)]
    made = [_in_hiss(take, rng) for take in (*spoilt, *talk, *sounds)]
    return [*takes, *noisy, *made]


def _strings(takes: Sequence[Take], home: Home, rng: np.random.Generator) -> list[Take]:
    strings = [voices.string_of(takes, rng) for _ in range(STRINGS)]
    hard = [_in_noise(string, home, rng) for string in strings[::4]]
    hard += [
        _in_noise(_in_a_room(string, home, rng), home, rng, range(1, 3)) for string in strings[2::4]
    ]
    talk = [Take(any_of(home.talk, rng)[: 3 * RATE], "talk", "") for _ in range(SENTENCES)]
    return [*hard, *(_in_hiss(string, rng) for string in strings[1::2]), *talk]


def _streams(
    takes: Sequence[Take], names: Sequence[str], home: Home, rng: np.random.Generator
) -> dict[str, Scene]:
    def scene(name: str, said: Sequence[Take]) -> Scene:
        return home.scene(name, [take[:2] for take in said], int(rng.integers(2**31)))

    trimmed = _trimmed(takes)
    streams = {name: scene(name, some(trimmed, TAKES_A_SCENE, rng)) for name in names}
    spoilt = voices.spoilt(some(trimmed, TAKES_A_SCENE, rng), home.talk, rng)
    return streams | {"spoilt": scene("quiet", spoilt)}


def _cut_short(take: Take, rng: np.random.Generator) -> Take:
    """Its start, either with quiet after it or as a recording that stops too soon."""
    samples = take.samples[: round(rng.uniform(*KEPT_SHARE) * len(take.samples))]
    if rng.random() < 0.5:
        samples = voices.padded(voices.joined([samples], 0))
    return _in_hiss(Take(samples, "half", take.speaker), rng)


def _trimmed(takes: Sequence[Take]) -> list[Take]:
    return [take._replace(samples=scenes.trimmed(take.samples)) for take in takes]


def _scrap(sounds: Sequence[Array], rng: np.random.Generator) -> Array:
    """About as long as a word."""
    sound, length = any_of(sounds, rng), round(rng.uniform(0.25, 0.9) * RATE)
    first = rng.integers(max(len(sound) - length, 1))
    return voices.padded(voices.joined([scenes.levelled(sound[first : first + length])], 0))


def _in_hiss(take: Take, rng: np.random.Generator) -> Take:
    hiss = scenes.below(rng.normal(0, scenes.LEVEL, len(take.samples)), rng.uniform(25, 50))
    return take._replace(samples=(take.samples + hiss).astype(np.float32))


def _in_a_room(take: Take, home: Home, rng: np.random.Generator) -> Take:
    return take._replace(samples=reverberated(take.samples, any_of(home.rooms, rng)))


def _in_noise(take: Take, home: Home, rng: np.random.Generator, kinds: range = range(4)) -> Take:
    """The `kinds` are in a room, and over hiss, sounds or music."""
    kind = rng.choice(kinds)
    samples = scenes.levelled((take if kind else _in_a_room(take, home, rng)).samples)
    hiss = [scenes.pink(len(samples), rng)] if kind < 2 else []
    background = scenes.levelled(any_of(hiss or (home.sounds, home.music)[kind - 2], rng))
    background = scenes.below(np.resize(background, len(samples)), rng.uniform(*NOISE_DB))
    return take._replace(samples=(samples + background).astype(np.float32))


def _taught_sounds(rng: np.random.Generator) -> Voices:
    """Whistles and clicks, which may be words too."""

    def whistle(hertz: float, glide: float) -> Array:
        time = np.arange(round(rng.uniform(0.35, 0.5) * RATE)) / RATE
        pitch = hertz * rng.uniform(0.95, 1.05) + glide * time
        return np.sin(2 * np.pi * np.cumsum(pitch) / RATE) * np.hanning(len(time)) ** 0.3

    def clicks(hertz: float, count: int) -> Array:
        time = np.arange(round(rng.uniform(0.12, 0.16) * RATE)) / RATE
        ring = np.sin(2 * np.pi * hertz * rng.uniform(0.93, 1.07) * time)
        return np.tile((ring + rng.normal(0, 0.4, len(time))) * np.exp(-50 * time), count)

    def takes(count: int) -> list[Take]:
        made = (
            Take(np.pad(scenes.levelled(samples), RATE // 6), word, "")
            for _ in range(count)
            for word, samples in (
                ("rising whistle", whistle(1200, 1800)),
                ("falling whistle", whistle(2200, -1500)),
                ("level whistle", whistle(1000, 100)),
                ("two clicks", clicks(1400, 2)),
                ("three knocks", clicks(400, 3)),
            )
        )
        return [_in_hiss(take, rng) for take in made]

    return Voices("whistles and clicks", takes(8), takes(20))
