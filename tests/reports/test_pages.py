"""The pages, in a real browser."""

import csv
import json
from dataclasses import replace

import numpy as np
import pytest
import soundfile
from browsing import PHONE_WIDTH, chromium, requested
from making import QUICK, hiss, manifest
from scipy.stats import binom

from recognizer import Corpus, Recording, Result, evaluate, train
from recognizer.evaluation.outcomes import Outcome
from recognizer.reports.evaluation import Evaluation
from recognizer.words.result import Alternative

LABELS = {"one": "<script>alert(1)</script>", "six": "=1+1 $x^$", "seven": "سبعة 七"}
DURATIONS = """
const done = arguments[0];
Promise.all([...document.querySelectorAll("audio")].map(async player => {
  const bytes = Uint8Array.from(atob(player.src.split(",")[1]), c => c.charCodeAt(0));
  const decoded = await new OfflineAudioContext(1, 1, 8000).decodeAudioData(bytes.buffer);
  if (!player.readyState) await new Promise(ready => player.onloadedmetadata = ready);
  return Math.min(decoded.duration, player.duration);
})).then(done);
"""
CUT_OFF = """
return [...document.querySelectorAll("main *")]
  .filter(box => getComputedStyle(box).overflowX == "auto" && box.scrollWidth > box.clientWidth)
  .map(box => box.textContent);
"""


@pytest.fixture(scope="module")
def browser():
    with chromium(phone=True) as browser:
        yield browser


@pytest.fixture(scope="module")
def visit(browser):
    """Opens a page at a phone's width, checks it, and gives its text and its players' lengths."""

    def open_page(path):
        requested(browser)
        browser.get(path.as_uri())
        durations = browser.execute_async_script(DURATIONS)
        assert {url for url in requested(browser) if not url.startswith("data:")} == {path.as_uri()}
        assert browser.get_log("browser") == []
        assert browser.execute_script("return document.scripts.length") == 0
        assert browser.execute_script("return document.documentElement.scrollWidth") <= PHONE_WIDTH
        assert path.stat().st_size < 5_000_000
        return browser.execute_script("return document.body.textContent"), durations

    return open_page


@pytest.fixture(scope="module")
def awkward(small, tmp_path_factory):
    """A corpus with awkward labels and two wrong ones, and two models of it."""
    folder = tmp_path_factory.mktemp("awkward")
    rows = [replace(r, word=LABELS[r.word], speaker=f"@<b>{r.speaker}") for r in small]
    train(Corpus(rows), **QUICK).save(folder / "a.model")
    train(Corpus(rows), **QUICK, type="discrete", codebook_size=4).save(folder / "$b$.model")
    for index in [n for n, r in enumerate(rows) if r.split == "test" and r.word != LABELS["six"]][
        :2
    ]:
        rows[index] = replace(rows[index], word=LABELS["six"])
    manifest(folder / "list.csv", rows)
    soundfile.write(folder / "hiss.wav", hiss(2), 8000)
    return folder


def test_every_form_of_a_comparison_agrees(cli, visit, awkward):
    command = "evaluate list.csv -m a.model -m $b$.model --noise hiss.wav --snr 30 --snr 0 --json"
    figures = json.loads(
        cli(*command.split(), "--report=a.html", "--csv=a.csv", cwd=awkward).stdout
    )
    text, durations = visit(awkward / "a.html")
    assert f"{figures['correct']} of 18" in text
    assert all(label in text for label in [*LABELS.values(), "@<b>espeak", "$b$.model"])
    assert len(durations) == len(figures["mistakes"]) >= 2
    assert min(durations) > 0.8
    assert all(f'type = "{kind}"' in text for kind in ("continuous", "discrete"))
    assert [(start["model"], start["snr"]) for start in figures["clean"]] == [
        ("a.model", None),
        ("$b$.model", None),
    ]

    with (awkward / "a.csv").open(encoding="utf-8-sig", newline="") as stream:
        rows = list(csv.DictReader(stream))
    assert {row["label"] for row in rows} == {LABELS["one"], "'=1+1 $x^$", LABELS["seven"]}
    assert rows[0]["speaker"].startswith("'@")
    right = np.array([int(row["correct"]) for row in rows]).reshape(4, 18)
    assert right.sum(1).tolist() == [run["correct"] for run in figures["runs"]]
    pair, wins, losses = (
        figures["comparisons"][0],
        (right[0] > right[2]).sum(),
        (right[0] < right[2]).sum(),
    )
    assert (pair["only_first_correct"], pair["only_second_correct"]) == (wins, losses)
    assert pair["p_value"] == pytest.approx(
        min(2 * binom.cdf(min(wins, losses), wins + losses, 0.5), 1)
    )


def test_the_page_counts_speakers_as_the_figures_do(model, small, tmp_path):
    tested = small.part("test")
    stranger = replace(tested.recordings[0], word="cat", speaker="ann")
    evaluation = evaluate(model, Corpus([*tested, stranger]))
    evaluation.save_report(tmp_path / "a.html")
    page, count = (tmp_path / "a.html").read_text(), len(tested.speakers) + 1
    assert evaluation.to_dict()["speakers"] == count
    assert f"<b>{count}</b>speakers" in page
    assert f"that of {count - 1} of the {count} speakers" in page


@pytest.mark.parametrize("model", ["a.model", "$b$.model"])
def test_inspect(cli, visit, awkward, seven, model):
    done = cli(
        "inspect", "-m", model, seven, "--corpus=list.csv", "--report=i.html", "--json", cwd=awkward
    )
    text, durations = visit(awkward / "i.html")
    assert all(part in text for part in [*LABELS.values(), "Viterbi state", "fitted density"])
    assert ("Codebook use" in text) == (model != "a.model")
    assert len(durations) == 1
    heard = json.loads(done.stdout)["recording"]
    best = heard["alternatives"][0]
    assert heard["running_scores"][best["word"]][-1] >= best["score"] - 0.1
    assert heard["segments"][0]["state"] == 1


def test_nothing_is_cut_off_on_a_phone(cli, browser, visit, demo, seven, tmp_path):
    cli("evaluate", demo.name, "--report=e.html", "--figures=plots", cwd=tmp_path)
    train(demo.where(lambda r: r.word == "seven"), **QUICK).save(tmp_path / "a.model")
    cli("inspect", seven, "-m", "a.model", "--report=i.html", "--figures=plots", cwd=tmp_path)
    for page in ("e.html", "i.html"):
        visit(tmp_path / page)
        assert browser.execute_script(CUT_OFF) == []
    saved = {path.name for path in (tmp_path / "plots").iterdir()}
    assert {"confusions.png", "confusions.svg", "reading.png", "reading.svg"} <= saved


def test_a_phone_shows_the_accuracy_of_each_trial(cli, browser, visit, small, tmp_path):
    corpus = manifest(tmp_path / "list.csv", small)
    values = {name: str(value) for name, value in QUICK.items()} | {"states": "4,5"}
    tries = [f"--try={name}={value}" for name, value in values.items()]
    cli("tune", corpus, "--grid", *tries, "--folds=2", "-om", "--report=t.html", cwd=tmp_path)
    visit(tmp_path / "t.html")
    assert browser.execute_script(CUT_OFF) == []
    accuracies = browser.find_elements("css selector", ".trials [data-name=accuracy]")
    assert [cell.text[-1] for cell in accuracies] == ["%", "%"]


def test_40_words_and_500_speakers(visit, tmp_path):
    soundfile.write(tmp_path / "long.wav", hiss(20, rate=48000), 48000)
    rng, words, outcomes = np.random.default_rng(0), [f"word number {n}" for n in range(40)], []
    for speaker, word in np.ndindex(500, 40):
        heard = words[word if rng.random() < 0.8 else rng.integers(40)]
        result = Result(
            file=str(tmp_path / "long.wav"),
            status="ok",
            word=heard,
            confidence=rng.random(),
            alternatives=(Alternative(heard, 0),),
        )
        outcomes.append(
            Outcome(
                Recording(tmp_path / "long.wav", words[word], f"speaker {speaker}"),
                words[word],
                result,
            )
        )
    context = {
        "corpus": "large",
        "speakers_unseen": True,
        "speakers_in_training": [],
        "recordings_in_training": 0,
        "synthetic_speakers": 0,
        "settings": {},
        "version": "0",
    }
    Evaluation(tuple(outcomes), tuple(words), context).save_report(tmp_path / "a.html")
    assert "The other 485 speakers" in visit(tmp_path / "a.html")[0]


def test_an_output_never_replaces_an_input(cli, awkward):
    assert (
        "also an input"
        in cli("evaluate", "list.csv", "--csv=list.csv", status=2, cwd=awkward).stderr
    )
