"""Writes a small corpus in each layout that is read."""

import csv
import io
import json
from itertools import product

import openpyxl

WORDS, SPEAKERS = ["zero", "one", "two"], ["ann", "bob", "cy", "dee"]

NAMES = {
    "word folders": "{word}/{speaker}_{take}.wav",
    "file names": "{word}_{speaker}_{take}.wav",
    "word and speaker folders": "{word}/{speaker}/{take}.wav",
    "speaker and word folders": "{speaker}/{word}/{word}{take}.wav",
    "no hash": "{word}/{speaker}_nohash_{take}.wav",
    "clone": "dataset/{word}/{speaker}_NO_0{take}.wav",
    "repository": "project/data/raw/{word}/{speaker}_{take}.wav",
    "part folders": "{split}/{word}/{speaker}_{take}.wav",
    "parts in words": "{word}/{split}/{speaker}_{take}.wav",
    "exported": "{split}ing/{word}.{n:08x}.wav",
}
TELLING_NAMES = {
    "swapped": "{speaker}_{word}_{take}.wav",
    "by speaker": "{speaker}/{word}_{take}.wav",
    "by speaker, twice": "{speaker}/{speaker}_{word}_{take}.wav",
    "by speaker, numbered": "{speaker}/{word}/{take}.wav",
}
"""Only words that look like words tell these from the layouts above."""
LABELLED = ["flat", "parts", "listed", "voices", "kaldi", "array", "sheet", "jsonl"]


def put(path, text=None):
    path.parent.mkdir(parents=True, exist_ok=True)
    with path.open("a", encoding="utf-8") as stream:
        stream.write("" if text is None else f"{text}\n")


def table(path, heading, rows, delimiter=","):
    text = io.StringIO()
    csv.writer(text, delimiter=delimiter).writerows([heading, *rows])
    put(path, text.getvalue())


def lay_out(root, layout, words=WORDS, speakers=SPEAKERS):
    """Empty files in a layout. Gives what it tells of each: name, word, speaker, part."""
    form = (NAMES | TELLING_NAMES).get(layout) or {
        "parts": "{split}/{n}.wav",
        "listed": "dataset/{word}/{speaker}_NO_0{take}.wav",
        "voices": "clips/common_voice_en_{n}.mp3",
        "kaldi": "audio/{speaker}/{speaker}-{n}.wav",
    }.get(layout, "{n}.wav")
    takes = []
    for n, (speaker, word, take) in enumerate(product(speakers, words, range(3)), 100):
        split = "test" if speaker == speakers[-1] else "train"
        name = form.format(word=word, speaker=speaker, take=take, split=split, n=n)
        put(root / name)
        takes.append((name, word, speaker, split))

    if layout == "flat":
        table(root / "metadata.csv", ["file_name", "transcription"], [t[:2] for t in takes])
    for split in ("train", "test"):
        own = [t for t in takes if t[3] == split]
        if layout == "parts":
            rows = [(name.partition("/")[2], word) for name, word, *_ in own]
            table(root / split / "metadata.csv", ["file_name", "label"], rows)
        if layout == "listed":
            table(root / f"{split}.csv", ["file", "class"], [t[:2] for t in own])
        for n, (name, word, speaker, _) in enumerate(own if layout == "kaldi" else []):
            for file, value in ("wav.scp", name), ("text", word), ("utt2spk", speaker):
                put(root / "data" / split / file, f"u{n} {value}")
    if layout == "voices":
        rows = [(speaker, name.partition("/")[2], word) for name, word, speaker, _ in takes]
        table(root / "validated.tsv", ["client_id", "path", "sentence"], rows, "\t")
        table(
            root / "invalidated.tsv", ["client_id", "path", "sentence"], [("x", "y.mp3", "z")], "\t"
        )
    entries = [dict(zip(("audio", "label", "speaker", "split"), t, strict=True)) for t in takes]
    if layout == "array":
        put(root / "takes.json", json.dumps(entries, indent=1))
    if layout == "jsonl":
        put(root / "metadata.jsonl", "\n".join(map(json.dumps, entries)))
    if layout == "sheet":
        book = openpyxl.Workbook()
        sheet = book.create_sheet("Takes")
        for row in (["My takes"], [], list(entries[0]), *takes):
            sheet.append(row)
        book.save(root / "takes.xlsx")

    has_speakers = layout not in ("exported", "flat", "parts")
    has_parts = "{split}" in form or layout in ("listed", "kaldi", "array", "jsonl", "sheet")
    return {(n, w, s if has_speakers else None, p if has_parts else None) for n, w, s, p in takes}


def reading(corpus, root):
    return {(r.path.relative_to(root).as_posix(), r.word, r.speaker, r.split) for r in corpus}


def litter(root):
    for name in ("README.md", "package.json", "docs/notes.txt", "background_noise/fan.wav"):
        put(root / name)
    table(root / "speakers.csv", ["speaker", "age"], [("ann", 30)])
