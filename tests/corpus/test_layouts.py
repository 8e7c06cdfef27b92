"""Corpora as their owners lay them out are read exactly, or refused, and never misread."""

import csv
import io
import json
import shutil
import tarfile
import zipfile
from itertools import product

import numpy as np
import openpyxl
import pytest
import soundfile
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from making import QUICK_FLAGS, joined, samples_of

from recognizer import RecognizerError, evaluate, load_corpus, train
from recognizer.corpus import archives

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


@pytest.mark.parametrize("layout", [*NAMES, *TELLING_NAMES, *LABELLED])
def test_each_layout(tmp_path, layout):
    expected = lay_out(tmp_path, layout)
    litter(tmp_path)
    corpus = load_corpus(tmp_path)
    assert reading(corpus, tmp_path) == expected
    assert [path.name for path in corpus.noise] == ["fan.wav"]


LABELS = st.from_regex(
    "[a-zéñ]{2,7}|[あ-ん]{2,3}|train|test|data|up|one|two|s[1-3]", fullmatch=True
)


@settings(max_examples=250, derandomize=True, deadline=None, database=None)
@given(
    st.sampled_from([*NAMES, *LABELLED]),
    st.lists(LABELS, min_size=2, max_size=4, unique=True),
    st.lists(
        st.from_regex("[A-Z][a-z]{3,5}[xq]|spk[0-9]|[0-9a-f]{7}5", fullmatch=True),
        min_size=2,
        max_size=3,
        unique=True,
    ),
)
def test_a_random_corpus_is_read_exactly_or_refused(tmp_path_factory, layout, words, speakers):
    # Folders named train and test, and no others, are rightly read as the parts.
    assume(set(words) != {"train", "test"})
    root = tmp_path_factory.mktemp("random")
    expected = lay_out(root, layout, words, speakers)
    try:
        found = reading(load_corpus(root), root)
    except RecognizerError as error:
        assert layout not in LABELLED
        assert "--pattern" in str(error)
        found = reading(load_corpus(root, pattern=as_pattern(NAMES[layout])), root)
    assert found == expected


def as_pattern(form):
    return form.replace("{n:08x}", "*").replace("{split}ing", "{split}")


@pytest.mark.parametrize(
    ("form", "words", "reason"),
    [
        ("S{take}/R1{speaker}D{word}.wav", "012", "names of speakers"),
        ("2019{take}0/{word}{speaker}.wav", "abc", "names of speakers"),
        ("clips/{speaker}{word}x{take}y.wav", "abc", "nearly one for each"),
        ("{word}/{speaker}_{take}.wav", ["yes", "no", "test"], "a part of a corpus"),
        ("{word}/{speaker}_{take}.wav", ["audio", "more"], "a folder of files"),
        ("{speaker}/{word}_{take}.wav", "012", "look like words"),
        ("{speaker}_{word}_{take}.wav", "123", "look like words"),
        ("up/{word}_{speaker}{take}.wav", WORDS, "look like words"),
    ],
)
def test_a_doubtful_reading_stops_and_a_pattern_settles_it(tmp_path, form, words, reason):
    takes = list(product(words, SPEAKERS, range(3)))
    for word, speaker, take in takes:
        put(tmp_path / form.format(word=word, speaker=speaker, take=take))
    with pytest.raises(RecognizerError, match=f"its words would be .*{reason}.*--pattern"):
        load_corpus(tmp_path)
    if "{word}{speaker}" not in form and "{speaker}{word}" not in form:
        corpus = load_corpus(tmp_path, pattern=form)
        assert {(r.word, r.speaker, r.take) for r in corpus} == set(takes)


def test_one_word_that_holds_folders_of_words(tmp_path):
    lay_out(tmp_path, "word folders", ["apple", "pear"])
    for word in ("plum", "fig"):
        put(tmp_path / "extra" / word / "1.wav")
    with pytest.raises(RecognizerError, match="'extra' holds folders that look like words"):
        load_corpus(tmp_path)


def test_a_test_folder_beside_the_words_is_the_test_part(tmp_path):
    for word, n in product(["wake-word", "not-wake-word"], range(4)):
        put(tmp_path / ("test" if n == 0 else "") / word / f"take.{n}.wav")
    corpus = load_corpus(tmp_path)
    assert (len(corpus.words), len(corpus.part("train")), len(corpus.part("test"))) == (2, 6, 2)


def test_numbered_speakers_with_one_take_each(tmp_path):
    for word, speaker in product(WORDS, ["01", "02"]):
        put(tmp_path / word / f"{speaker}_nohash_0.wav")
    assert load_corpus(tmp_path).speakers == ["01", "02"]


@pytest.mark.parametrize("layout", ["word folders", "flat"])
def test_the_corpus_is_found_in_a_repository_unless_several_could_be_it(tmp_path, caplog, layout):
    caplog.set_level("INFO")
    expected = lay_out(tmp_path / "dataset", layout)
    put(tmp_path / "docs" / "hello.wav")
    put(tmp_path / "noise" / "fan.wav")
    corpus = load_corpus(tmp_path)
    assert (reading(corpus, tmp_path / "dataset"), len(corpus.noise)) == (expected, 1)
    assert f"the corpus is in {tmp_path / 'dataset'}" in caplog.text
    assert "docs/hello.wav" in caplog.text
    lay_out(tmp_path / "raw", layout)
    with pytest.raises(RecognizerError, match=r"several folders .*dataset \(36 .*raw \(36"):
        load_corpus(tmp_path)


def test_a_pattern_beats_a_label_file_which_beats_the_names(tmp_path, caplog):
    takes = lay_out(tmp_path, "word folders")
    table(tmp_path / "labels.csv", ["path", "word"], [(t[0], f"{t[1]}!") for t in sorted(takes)])
    put(tmp_path / "stray.wav")
    assert load_corpus(tmp_path).words == ["one!", "two!", "zero!"]
    caplog.clear()
    assert load_corpus(tmp_path, pattern="{speaker}/{word}_*").words == SPEAKERS
    assert "left out 1 recording that the pattern does not match: stray.wav" in caplog.text


def test_a_list_of_a_few_files_or_our_own_spreadsheet_hides_none(tmp_path):
    takes = lay_out(tmp_path, "word folders")
    put(tmp_path / "rows.csv", "file,label,speaker,in_vocabulary,best,correct,x\none/ann_0.wav,bad")
    assert reading(load_corpus(tmp_path), tmp_path) == takes
    table(tmp_path / "test.csv", ["path", "word"], [t[:2] for t in takes if t[2] == "dee"])
    corpus = load_corpus(tmp_path)
    assert (len(corpus), corpus.part("test").speakers) == (36, ["dee"])


def test_names_that_split_in_one_way_settle_those_that_split_in_several(tmp_path):
    names = {
        "go_ann_1": ("go", "ann"),
        "turn_on_ann_1": ("turn_on", "ann"),
        "go_jo_lee_1": ("go", "jo_lee"),
    }
    for name in names:
        put(tmp_path / f"{name}.wav")
    corpus = load_corpus(tmp_path, pattern="{word}_{speaker}_{take}")
    assert {r.path.stem: (r.word, r.speaker) for r in corpus} == names


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"pattern": "{speaker}_{take}"}, "must hold {word}"),
        ({"pattern": "{word}_{who}"}, "may hold only"),
        ({"pattern": "{word}-{take}"}, "no recording matches .* names like 'ann_0'"),
        ({"test_speakers": "ann,al"}, "no speaker 'al' to test on; it has ann, bob"),
    ],
)
def test_a_wrong_statement_is_explained(tmp_path, options, message):
    lay_out(tmp_path, "word folders")
    with pytest.raises(RecognizerError, match=message):
        load_corpus(tmp_path, **options)


def test_a_command_in_wav_scp_is_never_run(tmp_path):
    put(tmp_path / "wav.scp", f"a touch {tmp_path / 'ran'} |")
    put(tmp_path / "text", "a go")
    with pytest.raises(RecognizerError, match="commands are never run"):
        load_corpus(tmp_path)
    assert not (tmp_path / "ran").exists()


@pytest.mark.parametrize("suffix", ["wav", "aiff"])
@pytest.mark.parametrize("form", ["track", "rows", "milliseconds", "offsets", "kaldi"])
def test_stretches_of_a_long_recording(model, seven, tmp_path, form, suffix):
    paths = [seven.parent.parent / word / seven.name for word in WORDS]
    samples, times = joined(paths, pause=25)
    file = f"ann.{suffix}"
    soundfile.write(tmp_path / file, samples, 8000)
    takes = [(word, *span) for word, span in zip(WORDS, times, strict=True)]
    if form == "track":
        put(tmp_path / "ann.txt", "".join(f"{a}\t{b}\t{w}\n\\\t0\t4000\n" for w, a, b in takes))
        put(tmp_path / "ann.txt", "1.0\t2.0\t(unknown)")
    elif form == "kaldi":
        put(tmp_path / "wav.scp", f"rec {file}")
        put(tmp_path / "text", "\n".join(f"u{w} {w}" for w, *_ in takes))
        put(tmp_path / "segments", "\n".join(f"u{w} rec {a} {b}" for w, a, b in takes))
    else:
        heading, cells = {
            "rows": (
                ["start", "end"],
                lambda a, b: (f"{a // 60:.0f}:{a % 60}", str(b).replace(".", ",")),
            ),
            "milliseconds": (["start_ms", "end_ms"], lambda a, b: (1000 * a, 1000 * b)),
            "offsets": (["offset", "duration"], lambda a, b: (a, b - a)),
        }[form]
        table(
            tmp_path / "a.csv",
            ["path", "word", *heading],
            [(file, w, *cells(a, b)) for w, a, b in takes],
        )
    corpus = load_corpus(tmp_path)
    for recording, path in zip(corpus, paths, strict=True):
        np.testing.assert_allclose(recording.read().samples, samples_of(path), atol=2e-3)
    found = evaluate(model, corpus)
    assert found.correct == 3
    assert found.outcomes[2].result.start == pytest.approx(times[2][0], abs=0.15)
    assert train(corpus, augment=0).words == tuple(WORDS)


def test_times_in_other_units_are_not_passed_over(seven, tmp_path):
    table(tmp_path / "a.csv", ["path", "word", "start", "end"], [(seven, "seven", 0, 4000)])
    with pytest.raises(RecognizerError, match=r"past the end .* give times in seconds"):
        load_corpus(tmp_path / "a.csv").recordings[0].read()


def test_the_track_that_listen_writes_is_a_corpus(cli, model_path, seven, tmp_path):
    soundfile.write(tmp_path / "a.flac", joined([seven] * 2)[0], 8000)
    cli("listen", "a.flac", "-m", model_path, "--labels", "a.txt", cwd=tmp_path)
    assert [recording.word for recording in load_corpus(tmp_path)] == ["seven"] * 2


@pytest.mark.parametrize("form", ["zip", "gztar", "tar"])
@pytest.mark.parametrize("layout", ["word folders", "parts", "kaldi"])
def test_an_archive_is_read_as_its_folder(tmp_path, form, layout):
    expected = lay_out(tmp_path / "café", layout, ["はい", "no"])
    corpus = load_corpus(shutil.make_archive(tmp_path / "a", form, tmp_path, "café"))
    root = next(folder for folder in corpus.recordings[0].path.parents if folder.name == "café")
    assert reading(corpus, root) == expected
    assert all(recording.path.is_file() for recording in corpus)


@pytest.mark.parametrize(
    ("members", "message"),
    [
        ({"../out/1.wav": ""}, "leads outside"),
        ({"a\\..\\..\\1.wav": ""}, "leads outside"),
        ({"a/1.wav": "", "metadata.csv": "path,word\na/1.wav,a\n../../x.wav,b"}, "outside it"),
        ({"a/1.wav": "0" * 300_000}, "unpacks to more than"),
    ],
)
def test_an_archive_keeps_within_its_bounds(tmp_path, monkeypatch, members, message):
    monkeypatch.setattr(archives, "SMALL_BYTES", 100_000)
    with zipfile.ZipFile(tmp_path / "a.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    with pytest.raises(RecognizerError, match=f"a.zip: .*{message}"):
        load_corpus(tmp_path / "a.zip")


def test_a_link_in_a_tar_is_not_made_and_half_a_zip_is_refused(tmp_path, caplog):
    lay_out(tmp_path / "c", "word folders")
    (tmp_path / "c" / "link").symlink_to(tmp_path)
    with tarfile.open(tmp_path / "a.tar", "w") as archive:
        archive.add(tmp_path / "c", ".")
    assert len(load_corpus(tmp_path / "a.tar")) == 36
    assert "left out 1 link" in caplog.text
    (tmp_path / "b.zip").write_bytes(b"PK\3\4" + bytes(99))
    with pytest.raises(RecognizerError, match="not a whole zip"):
        load_corpus(tmp_path / "b.zip")


def test_commands_say_what_they_understood_and_take_test_speakers(cli, small, tmp_path):
    numbers = {speaker: f"S{number}" for number, speaker in enumerate(small.speakers[:6])}
    for take in small.where(lambda r: r.speaker in numbers):
        (tmp_path / "c" / numbers[take.speaker]).mkdir(parents=True, exist_ok=True)
        shutil.copy(take.path, tmp_path / "c" / numbers[take.speaker] / f"xD{take.word}.flac")
    assert "--pattern" in cli("corpus", "check", "c", status=1, cwd=tmp_path).stderr

    def run(command, held_out, *more):
        flags = "c", "--pattern={speaker}/xD{word}", f"--test-speakers={held_out}"
        done = cli(*command.split(), *flags, *more, cwd=tmp_path)
        example = "c/S0/xDone.flac is the word 'one', by the speaker 'S0', in the test part"
        assert example in done.stderr.splitlines()[0]
        return done.stdout

    assert "by 5 speakers" in run("train", "S0", "-o", "a.model", *QUICK_FLAGS)
    assert "test 3" in run("corpus check", "S0")
    assert " of 15 " in run("crossval", "S0", "--folds=2", "--jobs=1", *QUICK_FLAGS)
    figures = json.loads(run("evaluate", "S0,S1,S2", "-m", "a.model", "--json"))
    assert {name: row["total"] for name, row in figures["by_familiarity"].items()} == {
        "in_training": 6,
        "new": 3,
    }
    assert {r["speaker"] for r in figures["by_speaker"] if r["in_training"]} == {"S1", "S2"}
    shown = run("evaluate", "S0,S1,S2", "-m", "a.model")
    assert "On the 1 speaker new to the model" in shown
    assert shown.count("% in training") + shown.count("%  in training") == 2


def test_a_large_vocabulary_may_hold_words_that_name_folders(tmp_path):
    words = ["training", "data", *(a + b + "o" for a in "bcdfghjk" for b in "aeiouy")]
    for word in words:
        (tmp_path / word).mkdir()
        for speaker in ("ann", "bob"):
            (tmp_path / word / f"{speaker}_1.wav").touch()
    assert load_corpus(tmp_path).words == sorted(words)
    for number in range(2, 9):
        (tmp_path / "data" / f"ann_{number}.wav").touch()
    with pytest.raises(RecognizerError, match="'data' would name a folder"):
        load_corpus(tmp_path)


@pytest.mark.parametrize(
    "track", ["My words\n0.1\t0.5\tgo\n", "n/a\t0.5\tgo\n0.6\t0.9\tstop\n", "0.1;0.5;go\n"]
)
def test_a_faulty_label_track_is_not_passed_over(tmp_path, track):
    (tmp_path / "talk.wav").touch()
    (tmp_path / "talk.txt").write_text(track)
    with pytest.raises(RecognizerError, match=r"talk\.txt: line 1"):
        load_corpus(tmp_path)
