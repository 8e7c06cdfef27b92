"""Writes where the words of a recording lie: as a Praat TextGrid, as CTM, or as Audacity labels."""

from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

from recognizer.corpus.recordings import Recording
from recognizer.files.kinds import Kind
from recognizer.text import printable
from recognizer.words.alignment import Alignment, Interval

Aligned = tuple[Recording, Alignment]
"""Its times count from the start of the recording's file."""


def textgrid(name: str, seconds: float, takes: Sequence[Aligned]) -> Iterator[str]:
    """Praat's long form, with a tier of words and one of states. Takes that overlap get more."""
    tiers = {}
    for number, layer in enumerate(_layers(takes), 1):
        ending = f" {number}" if number > 1 else ""
        tiers[f"words{ending}"] = [word for one in layer for word in one.words]
        tiers[f"states{ending}"] = [state for one in layer for state in one.states]
    extent = "xmin = 0", f"xmax = {seconds:.6f}"
    yield from ('File type = "ooTextFile"', 'Object class = "TextGrid"', "", *extent)
    yield from ("tiers? <exists>", f"size = {len(tiers)}", "item []:")
    for number, (title, labelled) in enumerate(tiers.items(), 1):
        intervals = list(_with_gaps(labelled, seconds))
        heading = 'class = "IntervalTier"', f'name = "{title}"', *extent
        yield f"    item [{number}]:"
        yield from (f"        {line}" for line in heading)
        yield f"        intervals: size = {len(intervals)}"
        for place, (label, start, end) in enumerate(intervals, 1):
            quoted = printable(label).replace('"', '""')
            yield f"        intervals [{place}]:"
            yield f"            xmin = {start:.6f}"
            yield f"            xmax = {end:.6f}"
            yield f'            text = "{quoted}"'


def ctm(name: str, seconds: float, takes: Sequence[Aligned]) -> Iterator[str]:
    """NIST's form: the recording, its channel from 1, and a word's start, duration and text."""
    words = [(one.channel or 0, word) for one, alignment in takes for word in alignment.words]
    for channel, (label, start, end) in sorted(words, key=lambda one: (one[0], one[1].start)):
        yield f"{_one_field(name)} {channel + 1} {start:.3f} {end - start:.3f} {_one_field(label)}"


def audacity(name: str, seconds: float, takes: Sequence[Aligned]) -> Iterator[str]:
    words = (word for _, alignment in takes for word in alignment.words)
    for label, start, end in sorted(words, key=lambda word: word.start):
        yield f"{start:.6f}\t{end:.6f}\t{printable(label)}"


class Format(NamedTuple):
    suffix: str
    kind: Kind
    lines: Callable[[str, float, Sequence[Aligned]], Iterator[str]]
    """From a recording's name, its length and its takes."""


FORMATS = {
    "textgrid": Format(".TextGrid", "TextGrid", textgrid),
    "ctm": Format(".ctm", "CTM file", ctm),
    "audacity": Format(".txt", "label track", audacity),
}


def _layers(takes: Sequence[Aligned]) -> list[list[Alignment]]:
    """In order of time, with no overlap inside a layer."""
    layers: list[list[Alignment]] = []
    for alignment in sorted((one for _, one in takes), key=lambda one: one.words[0].start):
        free = (own for own in layers if own[-1].words[-1].end <= alignment.words[0].start)
        if layer := next(free, None):
            layer.append(alignment)
        else:
            layers.append([alignment])
    return layers


def _with_gaps(intervals: Sequence[Interval], seconds: float) -> Iterator[Interval]:
    """A tier must cover all of the time."""
    time = 0.0
    for interval in intervals:
        if interval.start > time:
            yield Interval("", time, interval.start)
        yield interval
        time = interval.end
    if seconds > time:
        yield Interval("", time, seconds)


def _one_field(text: str) -> str:
    return printable("_".join(text.split()))
