"""No output replaces a user's data, and standard output is only ever added to."""

import os
import shutil
import subprocess
import sys

import pytest
from making import manifest

from recognizer import RecognizerError, load_corpus
from recognizer.guard import check_outputs

TAKE = "w/seven/a_1.flac"


@pytest.fixture
def home(tmp_path, seven, model_path):
    """A corpus with a split list, a manifest, a model, and other names for a recording."""
    (tmp_path / "w" / "seven").mkdir(parents=True)
    shutil.copy(seven, tmp_path / TAKE)
    shutil.copy(seven, tmp_path / "unnamed")
    shutil.copy(seven, tmp_path / "sound.model")
    shutil.copy(model_path, tmp_path / "a.model")
    shutil.copy(model_path, tmp_path / "backup")
    (tmp_path / "w" / "testing_list.txt").write_text("seven/a_1.flac\n")
    manifest(tmp_path / "list.csv", load_corpus(tmp_path / "w"))
    (tmp_path / "list.jsonl").write_text('{"path": "a.wav", "word": "a"}\n')
    (tmp_path / "stream").write_bytes(bytes(range(256)))
    (tmp_path / "soft").symlink_to(TAKE)
    (tmp_path / "hard").hardlink_to(tmp_path / "stream")
    return tmp_path


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


@pytest.mark.parametrize("kind", ["page", "spreadsheet", "label track", "config", "model"])
def test_every_kind_of_output_spares_every_kind_of_data(home, kind):
    names = [TAKE, "unnamed", "sound.model", "soft", "list.csv", "list.jsonl", "w/testing_list.txt"]
    for name in names + ["a.model", "backup"] * (kind != "model"):
        with pytest.raises(RecognizerError, match=r"would replace|is not a model"):
            check_outputs([(kind, home / name)])
    with pytest.raises(RecognizerError, match="also an input"):
        check_outputs([(kind, home / "hard")], [home / "stream"])
    check_outputs([(kind, home / "new")], [home / "stream"])


@pytest.mark.parametrize(
    "command",
    [
        f"evaluate w --csv {TAKE}",
        "evaluate w --report a.model",
        "evaluate w --csv x --report ./x",
        "crossval w --csv list.csv",
        "inspect --report w/testing_list.txt",
        "tune w -o x --report x",
        f"listen track.txt --labels {TAKE}",
        "listen - --rate 8000 --labels hard",
    ],
)
def test_commands_refuse_before_any_work(cli, home, command):
    before = contents(home)
    with (home / "stream").open("rb") as stream:
        assert cli(*command.split(), status=2, cwd=home, stdin=stream).stdout == ""
    assert contents(home) == before


def test_saving_from_python_is_guarded_too(home, model):
    with pytest.raises(RecognizerError, match="is not a model"):
        model.save(home / TAKE)
    model.save(home / "backup")


def test_our_own_outputs_may_be_written_again(cli, home):
    for _ in range(2):
        cli("evaluate", "w", "-m", "a.model", "--csv=rows.csv", "--report", os.devnull, cwd=home)


@pytest.mark.parametrize(
    ("command", "written"),
    [
        ("evaluate w --csv /dev/stdout", "file,label"),
        (f"listen {TAKE} --labels /dev/fd/1", "seven"),
    ],
)
def test_standard_output_is_added_to(home, command, written):
    (home / "log.txt").write_text("earlier\n")
    with (home / "log.txt").open("a") as log:
        arguments = [sys.executable, "-m", "recognizer", *command.split(), "-m", "a.model"]
        subprocess.run(arguments, stdout=log, cwd=home, check=True)
    earlier, first, *rest = (home / "log.txt").read_text().splitlines()
    assert (earlier, written in first, bool(rest)) == ("earlier", True, True)


def test_a_full_disk_under_labels_names_the_file(cli, home):
    done = cli("listen", TAKE, "-m", "a.model", "--labels", "/dev/full", status=1, cwd=home)
    assert "/dev/full: can't be written: no space" in done.stderr


def test_redirected_output_is_utf8_whatever_the_code_page(cli, home):
    shutil.copy(home / TAKE, home / "七.flac")
    windows = os.environ | {"PYTHONIOENCODING": "cp1252"}
    assert cli("recognize", "七.flac", cwd=home, env=windows).stdout.startswith("七.flac\t")


def test_a_terminal_gets_lines_that_break_between_words(monkeypatch, capsys):
    from recognizer.reports import terminal

    sentence = "a well-known sentence of several words " * 9
    monkeypatch.setenv("COLUMNS", "80")
    monkeypatch.setattr(sys.stdout, "isatty", lambda: True)
    terminal.say(sentence)
    shown = capsys.readouterr().out
    assert shown.split() == sentence.split()
    assert max(map(len, shown.splitlines())) <= 80
