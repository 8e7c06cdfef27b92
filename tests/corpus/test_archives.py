"""A zip or tar is read as its folder would be, and within its bounds."""

import errno
import shutil
import tarfile
import tempfile
import zipfile
from pathlib import Path

import pytest
from laying_out import (
    lay_out,
    reading,
)

from recognizer import RecognizerError, load_corpus
from recognizer.corpus import archives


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


@pytest.mark.parametrize("form", ["zip", "tar", "gztar"])
def test_too_many_entries_are_refused_before_any_is_unpacked(tmp_path, monkeypatch, form):
    (tmp_path / "w").mkdir()
    for number in range(12):
        (tmp_path / "w" / f"{number}.wav").write_bytes(bytes(100 * number))
    archive = Path(shutil.make_archive(tmp_path / "many", form, tmp_path / "w"))
    monkeypatch.setattr(archives, "MOST_FILES", 13)
    monkeypatch.setattr(archives, "PROGRESS_SECONDS", -1)
    told = []
    monkeypatch.setattr(archives.log, "info", told.append)
    assert len(list(archives.unpacked(archive).iterdir())) == 12
    assert "unpacking" in told[-1]

    monkeypatch.setattr(archives, "MOST_FILES", 11)
    monkeypatch.setattr(archives.scratch, "make", lambda _: pytest.fail("it began to unpack"))
    with pytest.raises(RecognizerError, match="or 11 files"):
        load_corpus(archive)


def test_the_entries_of_a_large_zip_are_counted_from_its_end(tmp_path, monkeypatch):
    monkeypatch.setattr(zipfile, "ZIP_FILECOUNT_LIMIT", 3)  # So that it writes the 64-bit record.
    with zipfile.ZipFile(tmp_path / "a.zip", "w") as archive:
        for number in range(7):
            archive.writestr(str(number), "")
    assert b"PK\6\6" in (tmp_path / "a.zip").read_bytes()
    assert archives._stated_zip_entries(tmp_path / "a.zip") == 7


def test_a_full_temporary_folder_is_named_and_left_empty(tmp_path, monkeypatch):
    def fill(*_):
        raise OSError(errno.ENOSPC, "No space left on device")

    lay_out(tmp_path / "c", "word folders")
    archive = shutil.make_archive(tmp_path / "a", "zip", tmp_path / "c")
    (tmp_path / "small").mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path / "small"))
    monkeypatch.setattr(shutil, "copyfileobj", fill)
    with pytest.raises(RecognizerError, match=r"^the temporary folder .*small .*no space.*TMPDIR"):
        load_corpus(archive)
    assert not list((tmp_path / "small").iterdir())
