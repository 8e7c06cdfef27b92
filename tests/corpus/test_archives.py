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
    monkeypatch.setattr(archives, "_write", lambda *_: pytest.fail("it began to unpack"))
    with pytest.raises(RecognizerError, match="or 11 files"):
        load_corpus(archive)


@pytest.mark.filterwarnings("ignore:Duplicate name")
@pytest.mark.parametrize("second", ["go/ann_0.wav", "./go/ann_0.wav", "go\\ann_0.wav"])
def test_two_entries_of_one_name_stop(tmp_path, seven, second):
    with zipfile.ZipFile(tmp_path / "a.zip", "w") as zipped:
        for name in "go/ann_0.wav", second:
            zipped.writestr(name, name)
    with tarfile.open(tmp_path / "a.tar", "w") as tarred:
        for name in "go/ann_0.wav", second:
            tarred.add(seven, name)
    for archive in "a.zip", "a.tar":
        with pytest.raises(RecognizerError, match=rf"{archive}: has the name .*ann_0.wav' twice"):
            load_corpus(tmp_path / archive)


def test_names_are_utf8_even_if_a_zip_does_not_say_so_and_no_code_page_is_guessed(tmp_path):
    with zipfile.ZipFile(tmp_path / "a.zip", "w") as archive:
        archive.writestr("cafXX/1.wav", "")
    plain = (tmp_path / "a.zip").read_bytes()
    (tmp_path / "a.zip").write_bytes(plain.replace(b"XX", "é".encode()))
    assert load_corpus(tmp_path / "a.zip").words == ["café"]

    (tmp_path / "a.zip").write_bytes(plain.replace(b"XX", "és".encode("cp850")))
    with tarfile.open(tmp_path / "a.tar", "w", format=tarfile.GNU_FORMAT, encoding="cp850") as tar:
        tar.addfile(tarfile.TarInfo("cafés/1.wav"))
    for name in "a.zip", "a.tar":
        with pytest.raises(RecognizerError, match=rf"{name}: the name 'caf.* is not Unicode"):
            load_corpus(tmp_path / name)


def test_a_hard_link_in_a_tar_is_copied(tmp_path):
    for word in "go", "stop":
        (tmp_path / "c" / word).mkdir(parents=True)
    (tmp_path / "c/go/1.wav").write_text("take")
    (tmp_path / "c/stop/1.wav").hardlink_to(tmp_path / "c/go/1.wav")
    corpus = load_corpus(shutil.make_archive(tmp_path / "a", "gztar", tmp_path / "c"))
    assert [take.path.read_text() for take in corpus] == ["take"] * 2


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
