"""Parquet tables with the audio inside, as Hugging Face stores a dataset."""

import json
import shutil
import sys
from itertools import product

import pytest
from laying_out import SPEAKERS, WORDS, lay_out, reading

from recognizer import RecognizerError, load_corpus
from recognizer.corpus import archives

pyarrow = pytest.importorskip("pyarrow")
parquet = pytest.importorskip("pyarrow.parquet")


def write(path, speakers, name="{speaker}_{take}.wav", **more):
    """The "audio" of each take is its word and speaker."""
    rows = [
        {
            "file": "/gone/a.wav",
            "audio": {
                "bytes": f"{word} {speaker}".encode(),
                "path": name and name.format(speaker=speaker, take=take),
            },
            "label": number,
        }
        | {column: value.format(speaker=speaker) for column, value in more.items()}
        for speaker, (number, word), take in product(speakers, enumerate(WORDS), range(2))
    ]
    about = {"info": {"features": {"label": {"names": WORDS, "_type": "ClassLabel"}}}}
    table = pyarrow.Table.from_pylist(rows, metadata={"huggingface": json.dumps(about)})
    path.parent.mkdir(parents=True, exist_ok=True)
    parquet.write_table(table, path)


def are_labelled_as_they_sound(corpus):
    return all(take.path.read_text() == f"{take.word} {take.speaker}" for take in corpus)


@pytest.mark.parametrize("name", ["{speaker}_{take}.wav", "../../same.wav", "c:\\..", None])
def test_one_table(tmp_path, name):
    write(tmp_path / "a.parquet", SPEAKERS, name, speaker_id="{speaker}")
    corpus = load_corpus(tmp_path / "a.parquet")
    assert (len(corpus), corpus.words) == (24, WORDS)
    assert are_labelled_as_they_sound(corpus)
    assert len({take.path.resolve().parent.parent for take in corpus}) == 1


@pytest.mark.parametrize("packed", [False, True])
@pytest.mark.parametrize("form", ["data/{}-0000{}-of-0000{}.parquet", "default/{}/000{}.parquet"])
def test_a_folder_of_tables_has_parts_and_the_speakers_that_its_names_tell(tmp_path, form, packed):
    root = tmp_path / "clone"
    write(root / form.format("train", 0, 2), ["ann", "bob"])
    write(root / form.format("train", 1, 2), ["cy"])
    write(root / form.format("test", 0, 1), ["dee"])
    corpus = load_corpus(shutil.make_archive(root, "zip", root) if packed else root)
    assert (len(corpus), corpus.part("test").speakers) == (24, ["dee"])
    assert are_labelled_as_they_sound(corpus)


@pytest.mark.parametrize(
    ("endings", "message"),
    [
        (["-00000-of-00003", "-00002-of-00003"], "2 of a set of 3 tables: train-00000-of-00003, "),
        (["-00000-of-00001", "-00000-of-00002", "-00001-of-00002"], "several exports"),
        (["-00000-of-00001-9f3a", "-00000-of-00001-c07e"], "several exports"),
        (["", "-00000-of-00001"], "several exports"),
    ],
)
def test_a_missing_or_a_stale_shard_stops(tmp_path, endings, message):
    for ending in endings:
        write(tmp_path / f"data/train{ending}.parquet", SPEAKERS)
    with pytest.raises(RecognizerError, match=f"data: has .*{message}"):
        load_corpus(tmp_path)


@pytest.mark.parametrize("label", [-1, None])
def test_a_test_part_without_labels_is_left_out(tmp_path, caplog, label):
    write(tmp_path / "train.parquet", SPEAKERS)
    rows = [{"audio": {"bytes": b"?", "path": f"{n}.wav"}, "label": label} for n in range(5)]
    parquet.write_table(pyarrow.Table.from_pylist(rows), tmp_path / "test.parquet")
    corpus = load_corpus(tmp_path)
    assert (len(corpus), corpus.words) == (24, WORDS)
    assert "test.parquet: left out 5 takes with no label" in caplog.text
    with pytest.raises(RecognizerError, match="no take has a label"):
        load_corpus(tmp_path / "test.parquet")


@pytest.mark.parametrize("is_stored_once", [False, True])
def test_a_table_unpacks_within_the_limits_of_an_archive(tmp_path, monkeypatch, is_stored_once):
    monkeypatch.setattr(archives, "SMALL_BYTES", 1_000_000)
    rows = [{"audio": {"bytes": bytes(100_000), "path": "a.wav"}, "label": "go"}] * 50
    table, path = pyarrow.Table.from_pylist(rows), tmp_path / "a.parquet"
    parquet.write_table(table, path, compression="zstd", use_dictionary=is_stored_once)
    with pytest.raises(RecognizerError, match=r"a\.parquet: unpacks to more than 1 MB"):
        load_corpus(path)


def test_several_datasets_stop(tmp_path):
    for language in "de", "en":
        write(tmp_path / language / "train-00000-of-00001.parquet", SPEAKERS)
    with pytest.raises(RecognizerError, match=r"Parquet tables in .*de, .*en; give the path"):
        load_corpus(tmp_path)


def test_an_export_among_the_recordings_is_set_aside(tmp_path, caplog):
    expected = lay_out(tmp_path, "word folders")
    write(tmp_path / "export/train.parquet", SPEAKERS)
    assert reading(load_corpus(tmp_path), tmp_path) == expected
    assert "set aside export/train.parquet" in caplog.text


def test_a_damaged_table_and_a_missing_library_are_named(tmp_path, monkeypatch):
    path = tmp_path / "data/train.parquet"
    write(path, SPEAKERS)
    path.write_bytes(path.read_bytes()[:-20])
    with pytest.raises(RecognizerError, match=r"train\.parquet: is a damaged Parquet table"):
        load_corpus(tmp_path)
    monkeypatch.setitem(sys.modules, "pyarrow", None)
    with pytest.raises(RecognizerError, match="pip install pyarrow"):
        load_corpus(tmp_path)
