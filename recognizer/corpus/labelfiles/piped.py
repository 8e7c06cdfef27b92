"""A list with no heading, as LJSpeech and speech synthesizers have it: `name|text`."""

from collections.abc import Iterator, Sequence

from recognizer.corpus.labelfiles.rows import Row
from recognizer.errors import CorpusError

MOST_CELLS = 3
"""A third is the speaker, or else the same text with its numbers left as digits."""


def first_name(text: str) -> str | None:
    """That of the recording on its first line, if it looks like such a list."""
    name, *cells = text.lstrip().partition("\n")[0].split("|")
    return name.strip() if 0 < len(cells) < MOST_CELLS else None


def piped_rows(where: object, text: str) -> Iterator[Row]:
    """Quotes mean nothing here, since these lists leave them as they were spoken."""
    lines = {n: line.split("|") for n, line in enumerate(text.split("\n"), 1) if line.strip()}
    width = len(next(iter(lines.values())))
    for number, cells in lines.items():
        if len(cells) != width:
            raise CorpusError(f"{where}: line {number} must have {width} cells, as the first has")
    names, *columns = ([cell.strip() for cell in own] for own in zip(*lines.values(), strict=True))
    # Of two columns that both have several words, or neither, the text is the last.
    *others, texts = sorted(columns, key=lambda column: any(" " in cell for cell in column))
    speakers = next((one for one in others if _are_speakers(one, texts)), None)
    for place, number in enumerate(lines):
        speaker = {"speaker": speakers[place]} if speakers else {}
        yield f"line {number}", {"path": names[place], "word": texts[place], **speaker}


def _are_speakers(column: Sequence[str], texts: Sequence[str]) -> bool:
    """Another spelling of the texts has spaces, or just one value for each of them."""
    is_spelling = len(set(column)) == len(set(texts)) == len(set(zip(column, texts, strict=True)))
    return not is_spelling and not any(" " in cell for cell in column)
