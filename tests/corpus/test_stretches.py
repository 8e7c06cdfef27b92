"""Takes that are stretches of a long recording: label tracks, and rows with times."""

import numpy as np
import pytest
import soundfile
from laying_out import (
    WORDS,
    put,
    table,
)
from making import joined, samples_of

from recognizer import RecognizerError, evaluate, load_corpus, train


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


@pytest.mark.parametrize(
    "track", ["My words\n0.1\t0.5\tgo\n", "n/a\t0.5\tgo\n0.6\t0.9\tstop\n", "0.1;0.5;go\n"]
)
def test_a_faulty_label_track_is_not_passed_over(tmp_path, track):
    (tmp_path / "talk.wav").touch()
    (tmp_path / "talk.txt").write_text(track)
    with pytest.raises(RecognizerError, match=r"talk\.txt: line 1"):
        load_corpus(tmp_path)


def times_in(folder, heading, *rows):
    cells = [("a.wav", word, *row) for word, row in zip(WORDS, rows, strict=False)]
    (folder / "a.csv").unlink(missing_ok=True)
    table(folder / "a.csv", ["file", "word", *heading.split(",")], cells)
    return [(take.start, take.end) for take in load_corpus(folder / "a.csv")]


@pytest.mark.parametrize(
    ("heading", "rows"),
    [
        ("start_ms,duration_ms", [(500, 500), (1500, 1000)]),
        ("Offset (ms),Duration (ms)", [(500, 500), (1500, 1000)]),
        ("start,duration_ms", [(0.5, 500), (1.5, 1000)]),
        ("startTime,endMs", [(0.5, "1000.000"), (1.5, "2500,0")]),
        ("start,finish", [(0.5, 1), (1.5, 2.5)]),
        ("end,duration", [(1, 0.5), (2.5, 1)]),
    ],
)
def test_each_time_has_its_own_unit(tmp_path, caplog, heading, rows):
    assert times_in(tmp_path, heading, *rows) == [(0.5, 1), (1.5, 2.5)]
    assert not caplog.messages


@pytest.mark.parametrize("value", ["1,276", "1.276", "0:01"])
def test_milliseconds_that_can_be_read_in_two_ways_stop(tmp_path, value):
    with pytest.raises(RecognizerError, match=f"line 2 has '{value}' for milliseconds"):
        times_in(tmp_path, "start_ms,end_ms", (value, 2000))


@pytest.mark.parametrize("column", ["until", "length", "endSample", "t1", "End frame"])
def test_a_time_that_is_not_used_is_named(tmp_path, caplog, column):
    assert times_in(tmp_path, f"start,{column},gender", (0.5, 1, "f")) == [(0.5, None)]
    [warning] = caplog.messages
    assert f"the column {column!r} looks like a time" in warning
    with pytest.raises(RecognizerError, match="line 2 has no end"):
        times_in(tmp_path, f"start,{column}", (0.5, 1), (1.5, 2))


@pytest.mark.parametrize(("line", "missing"), [("\t3\tup", "start"), ("0.1\t\tup", "end")])
def test_an_empty_time_in_a_track_may_not_run_over_other_takes(tmp_path, line, missing):
    put(tmp_path / "talk.wav")
    put(tmp_path / "talk.txt", f"0.5\t1\tgo\n{line}")
    with pytest.raises(RecognizerError, match=f"talk.txt: line 2 has no {missing}"):
        load_corpus(tmp_path)
