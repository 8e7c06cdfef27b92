"""Label files are read as their owners write them, and none is passed over in silence."""

import io
import json
import struct
import sys
import tarfile
import zipfile
import zlib
from collections import Counter
from itertools import product

import numpy as np
import pytest
import soundfile
from laying_out import SPEAKERS, WORDS, lay_out, put, reading, table
from making import hiss

from recognizer import RecognizerError, load_corpus
from recognizer.reports import tables

TAKES = list(enumerate(product(SPEAKERS, WORDS, range(3))))


def parts_of(corpus):
    return dict(Counter(recording.split for recording in corpus))


def test_common_voice_is_its_validated_clips_in_their_speakers_parts(tmp_path, caplog):
    lists = {name: [] for name in ("validated", "other", "train", "dev", "test")}
    for number, (speaker, word, take) in TAKES:
        put(tmp_path / "v9/en/clips" / f"common_voice_en_{number}.mp3")
        row = speaker, f"common_voice_en_{number}.mp3", word
        lists["other" if take else "validated"].append(row)
        if not take and word == "one" and speaker in ("ann", "dee"):
            lists["test" if speaker == "dee" else "train"].append(row)
    for name, rows in lists.items():
        table(tmp_path / f"v9/en/{name}.tsv", ["client_id", "path", "sentence"], rows, "\t")
    corpus = load_corpus(tmp_path)
    assert (parts_of(corpus), corpus.part("test").speakers) == ({"train": 9, "test": 3}, ["dee"])
    assert "left out 24 clips that Common Voice has not validated" in caplog.text


@pytest.mark.parametrize("column", ["file_name", "input_file_name"])
def test_hugging_face_metadata_in_nested_folders(tmp_path, column):
    for speaker in SPEAKERS:
        folder = tmp_path / ("test" if speaker == "dee" else "train") / speaker
        rows = [(f"{n}.wav", word) for n, (who, word, _) in TAKES if who == speaker]
        table(folder / "metadata.csv", [column, "transcription"], rows)
        for name, _ in rows:
            put(folder / name)
    corpus = load_corpus(tmp_path)
    assert (parts_of(corpus), corpus.speakers) == ({"train": 27, "test": 9}, SPEAKERS)


def test_parquet_is_read_or_the_message_says_how(tmp_path, monkeypatch):
    pyarrow, parquet = pytest.importorskip("pyarrow"), pytest.importorskip("pyarrow.parquet")
    columns = {"file_name": ["a.wav", "b.wav"], "label": [7, 8], "rate": [1.5, 2.5]}
    parquet.write_table(pyarrow.table(columns), tmp_path / "metadata.parquet")
    for name in columns["file_name"]:
        put(tmp_path / name)
    assert load_corpus(tmp_path).words == ["7", "8"]
    monkeypatch.setitem(sys.modules, "pyarrow", None)
    with pytest.raises(RecognizerError, match=r"metadata\.parquet: .*pip install pyarrow"):
        load_corpus(tmp_path)


@pytest.mark.parametrize("given", ["", "track"])
@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("talk.txt", "0.5\t1\tgo\n1.2\t1.2\tcough\n2\t3\tstop\n"),
        ("talk.txt", '"0.5"\t"1"\t"go"\n"2"\t"3"\t"stop"\n'),
        ("Labels 1.txt", "0.5\t1\tgo\n2\t3\tstop\n"),
    ],
)
def test_audacity_tracks(tmp_path, caplog, name, text, given):
    put(tmp_path / "talk.wav")
    put(tmp_path / name, text)
    corpus = load_corpus(tmp_path / (given and name))
    assert [(r.word, r.start, r.end) for r in corpus] == [("go", 0.5, 1), ("stop", 2, 3)]
    assert ("left out 1 point label" in caplog.text) == ("cough" in text)


def test_a_nul_in_a_track_makes_no_new_word(tmp_path):
    put(tmp_path / "talk.wav")
    put(tmp_path / "talk.txt", "0.5\t1\tgo\0\n2\t3\tgo\n")
    with pytest.raises(RecognizerError, match="line 1 holds a NUL"):
        load_corpus(tmp_path)


@pytest.mark.parametrize("suffix", ["wav", "aiff"])
def test_kaldi_channels_and_ends(tmp_path, suffix):
    sound = np.column_stack([hiss(2, 0.1, seed) for seed in (0, 1)])
    soundfile.write(tmp_path / f"call.{suffix}", sound, 8000)
    put(tmp_path / "wav.scp", f"call call.{suffix}")
    put(tmp_path / "text", "a go\nb stop\nc go")
    put(tmp_path / "segments", "a call 0 1 0\nb call 1 -1.0 1\nc call 0 1 2")
    left, right, absent = load_corpus(tmp_path)
    np.testing.assert_allclose(left.read().samples, sound[:8000, 0], atol=1e-4)
    np.testing.assert_allclose(right.read().samples, sound[8000:, 1], atol=1e-4)
    with pytest.raises(RecognizerError, match="has no channel 2"):
        absent.read()


def test_edge_impulse(tmp_path, caplog):
    stretches = [{"label": "stop", "startIndex": 800, "endIndex": 3999}]
    labels = {
        "training/a.wav": {"type": "label", "label": "go"},
        "training/b.wav": {"type": "unlabeled"},
        "testing/c.wav": {"type": "multi-label", "labels": stretches},
    }
    for name in labels:
        put(tmp_path / name)
        soundfile.write(tmp_path / name, hiss(1), 8000)
    files = [{"path": n, "category": n.split("/")[0], "label": v} for n, v in labels.items()]
    put(tmp_path / "info.labels", json.dumps({"version": 1, "files": files}))
    for place in (tmp_path, tmp_path / "info.labels"):
        found = [(r.word, r.split, r.start, r.end) for r in load_corpus(place)]
        assert found == [("go", "train", None, None), ("stop", "test", 0.1, 0.5)]
    assert "1 unlabelled recording" in caplog.text


@pytest.mark.parametrize("heading", [[], [{"version": 1}]])
def test_edge_impulse_with_an_object_on_each_line(tmp_path, caplog, heading):
    labels = {
        "a.wav": {"type": "label", "label": "go"},
        "b.wav": {"type": "keyvalue-labels", "labels": {"room": "hall"}},
    }
    entries = [{"path": name, "category": "testing", "label": v} for name, v in labels.items()]
    put(tmp_path / "info.labels", "\n".join(map(json.dumps, heading + entries)))
    assert [(r.word, r.split) for r in load_corpus(tmp_path)] == [("go", "test")]
    assert "left out 1 key-value recording" in caplog.text


def test_a_zip_from_windows(tmp_path):
    with zipfile.ZipFile(tmp_path / "a.zip", "w") as archive:
        archive.writestr("words\\", b"")
        for word, stored in ("grün", "grun"), ("да", "__"):
            archive.writestr(f"words\\{stored}\\", b"")
            entry = zipfile.ZipInfo(f"words\\{stored}\\1.wav")
            field = struct.pack("<BI", 1, zlib.crc32(entry.filename.encode()))
            field += f"words\\{word}\\1.wav".encode()
            entry.extra = struct.pack("<HH", 0x7075, len(field)) + field
            archive.writestr(entry, b"")
    assert load_corpus(tmp_path / "a.zip").words == ["grün", "да"]


def test_a_tar_that_ends_with_a_workbook(tmp_path):
    lay_out(tmp_path / "w", "sheet")
    with tarfile.open(tmp_path / "a.tar", "w") as archive:
        for path in sorted((tmp_path / "w").iterdir()):
            archive.add(path, path.name)
    assert zipfile.is_zipfile(tmp_path / "a.tar")
    assert len(load_corpus(tmp_path / "a.tar")) == 36


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("a.csv", "path,word,start,end\na.wav,go,,1\na.wav,stop,2,3"),
        ("a.csv", "path,word,start,duration\na.wav,go,,1\na.wav,stop,2,1"),
        (
            "a.jsonl",
            '{"audio": "a.wav", "text": "go", "offset": null, "duration": 1}\n'
            '{"audio": "a.wav", "text": "stop", "offset": 2, "duration": 1}',
        ),
    ],
)
def test_an_empty_start_is_the_start_of_the_file(tmp_path, name, text):
    put(tmp_path / name, text)
    assert [(r.start or 0, r.end) for r in load_corpus(tmp_path / name)] == [(0, 1), (2, 3)]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("path,word,start,end\na.wav,go,1,2\na.wav,stop,,4", "line 3 has no start"),
        ("path,word,note\na.wav,go,\na.wav,stop,a\0b", "line 3 holds a NUL"),
    ],
)
def test_a_faulty_row_is_named(tmp_path, text, message):
    put(tmp_path / "a.wav")
    put(tmp_path / "takes.csv", text)
    with pytest.raises(RecognizerError, match=message):
        load_corpus(tmp_path)


@pytest.mark.parametrize("place", ["features.csv", "notebooks/data.csv"])
def test_a_table_of_features_is_set_aside(tmp_path, caplog, place):
    expected = lay_out(tmp_path, "clone")
    table(tmp_path / place, ["filename", "mfcc1", "mfcc2", "label"], [("a.wav", 1, 2, "")] * 2)
    assert reading(load_corpus(tmp_path), tmp_path) == expected
    assert f"set aside {place}, since no row has a word" in caplog.text


def test_unused_label_files_are_named(tmp_path, caplog):
    lay_out(tmp_path, "flat")
    table(tmp_path / "old.csv", ["path", "word"], [("100.wav", "x")])
    put(tmp_path / "notes/gone.txt", "0.1\t0.5\tgo")
    load_corpus(tmp_path)
    assert "set aside old.csv, notes/gone.txt, since the corpus is read as" in caplog.text


def test_tracks_beside_word_folders_stop(tmp_path):
    lay_out(tmp_path / "dataset", "word folders")
    put(tmp_path / "raw/talk.wav")
    put(tmp_path / "raw/talk.txt", "0.1\t0.5\tgo\n1\t2\tstop")
    with pytest.raises(RecognizerError, match=r"several folders .*raw \(2 .*dataset \(36"):
        load_corpus(tmp_path)


def test_tables_stay_aligned_with_wide_and_combining_characters(monkeypatch):
    wcwidth = pytest.importorskip("wcwidth")
    words = ["go", "你好", "cafe\u0301", "नमस्ते", "น้ำ", "שָׁלוֹם", "한\u1100\u1161"]
    monkeypatch.setenv("COLUMNS", "200")
    monkeypatch.setattr(sys, "stdout", io.StringIO())
    tables._confusion({"words": words, "matrix": np.eye(7, dtype=int).tolist(), "unscored": []})
    _, _, *lines = sys.stdout.getvalue().splitlines()
    assert len({sum(map(wcwidth.wcwidth, line)) for line in lines}) == 1
