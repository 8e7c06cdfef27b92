"""No output replaces a user's data, and standard output is only ever added to."""

import os
import shutil
import subprocess
import sys

import pytest
from making import QUICK, hiss, manifest, pcm, said

from recognizer import Recognizer, RecognizerError, evaluate, load_corpus, train
from recognizer.files.guard import check_outputs
from recognizer.training.config import write_config

TAKE = "w/seven/a_1.flac"
OTHER_WORK = {
    "words.zip": b"PK\3\4" + bytes(30) + b"words/a.wav",
    "text": b"ann-100 zero\n",
    "thesis.html": b"<!doctype html>\n<title>My thesis</title>",
    "notes.model": b"my notes",
    "mine.toml": b"sample_rate = 8000\n# Why I chose these\nvq = false\n",
    "photo.png": b"\x89PNG\r\n\x1a\n" + bytes(99),
    "logo.svg": b'<?xml version="1.0"?><svg/>',
}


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
    (tmp_path / "unnamed.txt").write_text("0.1\t0.5\tby hand\n")
    (tmp_path / "kaldi").mkdir()
    (tmp_path / "kaldi" / "wav.scp").write_text("a ../unnamed\n")
    (tmp_path / "kaldi" / "text").write_text("a seven\n")
    shutil.make_archive(tmp_path / "w", "zip", tmp_path / "w")
    return tmp_path


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


@pytest.mark.parametrize(
    "kind", ["page", "spreadsheet", "label track", "config", "figure", "model"]
)
def test_every_kind_of_output_spares_every_kind_of_data(home, kind):
    names = [TAKE, "unnamed", "sound.model", "soft", "list.csv", "list.jsonl", "w/testing_list.txt"]
    for name, content in OTHER_WORK.items():
        (home / name).write_bytes(content)
        names.append(name)
    for name in names + ["a.model", "backup"] * (kind != "model"):
        with pytest.raises(RecognizerError, match=r"would replace|is not a model"):
            check_outputs([(kind, home / name)])
        check_outputs([(kind, home / name)], force=True)
    with pytest.raises(RecognizerError, match="also an input"):
        check_outputs([(kind, home / "hard")], [home / "stream"], force=True)
    (home / "empty").touch()
    check_outputs([(kind, home / "empty")])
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
        f"evaluate w --force --csv {TAKE}",
        "evaluate w --force --report w/testing_list.txt",
        "evaluate list.csv --force --csv list.csv",
        "evaluate kaldi --force --csv kaldi/text",
        "evaluate w.zip --force --report w.zip",
        f"evaluate kaldi --force --noise w --snr 9 --csv {TAKE}",
        "inspect -m a.model --force --report a.model",
        "tune w --force -o w/testing_list.txt",
        "listen unnamed --force --labels unnamed.txt",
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
    model.save(home / "list.jsonl", force=True)
    assert Recognizer.load(home / "list.jsonl").words == model.words


def test_force_from_python_spares_what_was_read(home):
    before = contents(home)
    trained, evaluation = train(home / "kaldi", **QUICK), evaluate(home / "a.model", home / "w")
    for save, name in [
        (trained.save, "kaldi/text"),
        (trained.save, "unnamed"),
        (evaluation.save_csv, "w/testing_list.txt"),
        (evaluation.save_report, "a.model"),
    ]:
        with pytest.raises(RecognizerError, match="also an input"):
            save(home / name, force=True)
    assert contents(home) == before


def test_reports_figures_and_configs_replace_their_own_kind(home, model):
    evaluation = evaluate(model, home / "w")
    evaluation.save_report(home / "report")
    write_config(home / "config", model.settings)
    figures = [("figure", path) for path in evaluation.save_figures(home / "figures")]
    check_outputs([("page", home / "report"), ("config", home / "config"), *figures])


def test_another_label_track_is_kept_beside_the_new_one(cli, home):
    for number in (1, 2):
        old = (home / "unnamed.txt").read_text()
        done = cli("listen", TAKE, "-m", "a.model", "--labels", "unnamed.txt", cwd=home)
        assert f"kept as unnamed.txt.{number}.old" in done.stderr
        assert (home / f"unnamed.txt.{number}.old").read_text() == old
    assert (home / "unnamed.txt").read_text().endswith("\tseven\n")


@pytest.mark.parametrize(
    ("heard", "track"),
    [
        ("-", "unnamed.txt"),
        ("/dev/stdin", "unnamed.txt"),
        ("-", "w/other-name"),
        ("w/second-name", "unnamed.txt"),
        ("-", "Labels 1.txt"),
    ],
)
def test_a_recordings_own_track_is_spared_under_any_name(cli, home, heard, track):
    (home / "w" / "other-name").symlink_to("../unnamed.txt")
    (home / "w" / "second-name").hardlink_to(home / "unnamed")
    shutil.copy(home / "unnamed.txt", home / "Labels 1.txt")
    before = contents(home)
    with (home / "unnamed").open("rb") as stream:
        done = cli("listen", heard, "--force", "--labels", track, status=2, cwd=home, stdin=stream)
    assert "unnamed itself" in done.stderr
    assert contents(home) == before


def test_a_pipe_replaces_a_recordings_track_only_by_force(cli, home):
    command = "listen", "-", "-m", "a.model", "--labels", "unnamed.txt"
    piped = {"cwd": home, "input": (home / "unnamed").read_bytes()}
    assert "standard input may be playing" in cli(*command, status=2, **piped).stderr
    cli(*command, "--force", **piped)
    assert (home / "unnamed.txt.1.old").read_text().endswith("by hand\n")
    (home / "unnamed").unlink()
    assert "kept as unnamed.txt.2.old" in cli(*command, **piped).stderr


def test_a_track_is_written_by_one_run_at_a_time(cli, home, demo):
    flags = ["-m", "a.model", "--labels"]
    live = [sys.executable, "-m", "recognizer", "listen", "-", "--rate=8000", *flags, "live.txt"]
    with subprocess.Popen(live, cwd=home, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as first:
        first.stdin.write(pcm(said(demo, "six", 1)) + pcm(hiss(2)))
        first.stdin.flush()
        assert b"six" in first.stdout.readline()
        (home / "link").symlink_to("live.txt")
        before = contents(home)
        for name in ("live.txt", "link"):
            done = cli("listen", TAKE, *flags, name, "--force", status=1, cwd=home)
            assert f"{name}: is being written by another run" in done.stderr
        assert contents(home) == before
        first.kill()
    cli("listen", TAKE, *flags, "live.txt", cwd=home)
    assert (home / "live.txt").read_text().split()[2:] == ["seven"]
    assert (home / "live.txt.1.old").read_text().split()[2:] == ["six"]


@pytest.mark.parametrize("track", ["new.txt", "unnamed.txt"])
def test_a_run_that_hears_nothing_leaves_the_track_as_it_was(cli, home, track):
    before = contents(home)
    cli("listen", "missing.wav", "-m", "a.model", "--labels", track, status=1, cwd=home)
    assert contents(home) == before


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
