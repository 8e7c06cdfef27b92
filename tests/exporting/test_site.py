"""An exported site in Chromium, served on this computer. The speech is synthetic."""

import json
import os
import re
import shutil
import threading
import zipfile
from contextlib import contextmanager
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path

import numpy as np
import pytest
import soundfile
import soxr
from browsing import PHONE_WIDTH, Page, chromium
from making import QUICK, need
from selenium.webdriver import Keys
from selenium.webdriver.support.wait import WebDriverWait
from serving import as_a_command
from speaking import RATE, TIMER, spoken
from waking import speak, wake_model

import recognizer
from recognizer import Recognizer, RecognizerError
from recognizer.exporting import runtime as runtimes
from recognizer.exporting.browser import resample

MANUAL = Path(__file__).parents[2] / "docs/browser.md"
MICROPHONE_RATE = 48000
FIVE = "set a timer for five minutes"


@pytest.fixture(scope="module")
def runtime():
    if not (folder := os.environ.get("RECOGNIZER_TEST_RUNTIME")):
        pytest.skip("set RECOGNIZER_TEST_RUNTIME to a folder for `export --runtime`")
    return folder


class Quiet(SimpleHTTPRequestHandler):
    def log_message(self, *_):
        pass


@contextmanager
def hosted(folder):
    with ThreadingHTTPServer(("127.0.0.1", 0), partial(Quiet, directory=folder)) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        try:
            yield f"http://127.0.0.1:{server.server_port}/"
        finally:
            server.shutdown()


def hearing(samples, folder, **options):
    """A browser whose microphone plays these samples once."""
    soundfile.write(
        folder / "said.wav", soxr.resample(samples, RATE, MICROPHONE_RATE), MICROPHONE_RATE
    )
    fakes = "use-fake-ui-for-media-stream", "use-fake-device-for-media-stream"
    return chromium(
        *fakes, f"use-file-for-fake-audio-capture={folder / 'said.wav'}%noloop", **options
    )


def run(browser, body):
    """The value of an async function, or else its error's message."""
    browser.set_script_timeout(90)
    script = f"(async () => {{ {body} }})().catch(error => error.message).then(arguments[0])"
    return browser.execute_async_script(script)


def test_the_page_hears_the_microphone_and_then_works_offline(cli, runtime, seven, tmp_path):
    cli("export", "-m", "digits", "-o", tmp_path / "a b/c", "--runtime", runtime)
    assert sum(one.stat().st_size for one in (tmp_path / "a b").rglob("*")) < 25e6
    with hearing(speak(1.5, "one", 1.5, "six", 1.5), tmp_path, phone=True) as browser:
        page = Page(browser)
        with hosted(tmp_path) as address:
            browser.get(f"{address}a b/c/")
            page.wait("#listen:enabled").click()
            page.wait("#heard", "six")
            assert [one.text for one in page.all("#heard bdi")] == ["six", "one"]
            assert (
                browser.execute_script("return document.documentElement.scrollWidth") == PHONE_WIDTH
            )
            page.until("return navigator.serviceWorker.controller")
        browser.execute_cdp_cmd("Network.clearBrowserCache", {})
        browser.refresh()
        page.wait("#file:enabled").send_keys(str(seven))
        page.wait("#heard", "seven")
        assert all(one.startswith((f"{address}a%20b/c/", "data:")) for one in page.requested())


def test_a_page_of_ones_own_hears_a_wake_word_and_a_sentence_with_no_click(runtime, tmp_path):
    need("espeak-ng")
    (tmp_path / "timer.yaml").write_text(TIMER)
    options = {"sentences": tmp_path / "timer.yaml", "wake": wake_model(), "runtime": runtime}
    with pytest.raises(RecognizerError, match="--no-second-stage leaves it out"):
        recognizer.export(None, tmp_path, **options)
    recognizer.export(None, tmp_path, second_stage=False, **options)
    (tmp_path / "mine.html").write_text("<!doctype html>")
    soundfile.write(tmp_path / "five.wav", spoken(FIVE), RATE)
    samples = spoken(1, "cancel the timer", 1, speak("seven")[:-RATE], 0.3, FIVE, 2)
    with hearing(samples, tmp_path) as browser, hosted(tmp_path) as address:
        browser.get(f"{address}mine.html")
        progress, woken, command = run(
            browser,
            """const progress = [], heard = [], { load } = await import("./recognizer.js");
            window.it = await load({ onProgress: (share) => progress.push(share) });
            await it.start();
            await new Promise((done) => it.addEventListener("result", ({ detail }) => {
              if (heard.push(detail) === 2) done();
            }));
            await it.stop();
            return [progress, ...heard];""",
        )
        assert progress == sorted(progress) and progress[0] < 0.5 and progress[-1] == 1
        assert (woken["word"], woken["wake"], command["slots"]) == ("seven", True, {"minutes": 5})

        of_file = 'return it.recognize(await (await fetch("five.wav")).blob())'
        own = Recognizer.load(sentences=tmp_path / "timer.yaml", second_stage=False)
        expected, found = own.recognize(tmp_path / "five.wav").to_dict(), run(browser, of_file)
        assert (found.keys(), found["word"]) == (expected.keys(), FIVE)
        assert (
            run(browser, f'await it.configure({{ only: ["Cancel"] }}); {of_file}')["word"] is None
        )
        assert "no intent 'x'" in run(browser, 'await it.configure({ only: ["x"] })')
        assert run(browser, "await it.configure({ threshold: 0.9 }); return it.threshold") == 0.9
        assert (
            run(browser, f"await it.configure({{ only: null, threshold: null }}); {of_file}")
            == found
        )
        assert "no recording" in run(browser, 'await it.recognize(new Blob(["text"]))')


def test_the_manuals_page_obeys_a_word_in_a_site_that_the_server_gave(demo, runtime, tmp_path):
    for word, digit in {"left": "seven", "right": "two", "stop": "one"}.items():
        (tmp_path / "takes" / word).mkdir(parents=True)
        for take in [one for one in demo.part("train") if one.word == digit][:5]:
            shutil.copy(take.path, tmp_path / "takes" / word)
    [html] = re.findall(r"```html\n(.*?)```", MANUAL.read_text("utf-8"), re.DOTALL)
    with hearing(speak(1.5, "seven", 1.5), tmp_path) as browser:
        page, zipped = Page(browser), tmp_path / "site.zip"
        downloads = {"behavior": "allow", "downloadPath": str(tmp_path)}
        browser.execute_cdp_cmd("Browser.setDownloadBehavior", downloads)
        with as_a_command(
            "--corpus", tmp_path / "takes", "--runtime", runtime, cwd=tmp_path
        ) as url:
            browser.get(url)
            page.wait(".word .count", "5 takes")
            for button in ("#start-training:enabled", "#download-site"):
                page.wait(button).send_keys(Keys.ENTER)
            WebDriverWait(browser, 60, 0.05).until(lambda _: zipped.exists())
        shutil.unpack_archive(zipped, tmp_path / "site")
        (tmp_path / "site/car.html").write_text(html, "utf-8")
        with hosted(tmp_path / "site") as address:
            browser.get(f"{address}car.html")
            page.wait("#go:enabled").click()
            page.until("return car.style.marginLeft === '0%'")


def test_a_blocked_microphone_is_explained_and_classic_models_run(small, runtime, seven, tmp_path):
    model = recognizer.train(small, type="discrete", embedding=False, pitch=True, **QUICK)
    recognizer.export(model, tmp_path, runtime=runtime)
    flags = "deny-permission-prompts", "use-fake-device-for-media-stream"
    with chromium(*flags) as browser, hosted(tmp_path) as address:
        browser.get(address)
        page = Page(browser)
        page.wait("#listen:enabled").click()
        page.wait("#problem", "The microphone is blocked")
        page.wait("#file").send_keys(str(seven))
        page.wait("#heard", "seven")


def test_a_site_has_credits_and_no_names_and_spares_a_users_files(model, runtime, seven, tmp_path):
    recognizer.export(model, tmp_path, runtime=runtime)
    with zipfile.ZipFile(tmp_path / "commands.model") as packed:
        tree = packed.read("model.json").decode()
    assert model.provenance.speakers and not any(one in tree for one in model.provenance.speakers)
    assert json.loads(tree)["model"]["provenance"]["corpora"] == []
    assert Recognizer.load(tmp_path / "commands.model").recognize(seven) == model.recognize(seven)
    licences = (tmp_path / "LICENSES.txt").read_text()
    assert all(one in licences for one in ("LibriSpeech", "Mozilla Public", "NumPy Developers"))

    recognizer.export("digits", tmp_path, runtime=runtime)
    (tmp_path / "index.html").write_text("mine")
    with pytest.raises(RecognizerError, match=r"has index\.html, which export did not write"):
        recognizer.export(model, tmp_path, runtime=runtime)
    assert (tmp_path / "index.html").read_text() == "mine"


def test_a_site_with_two_models_from_text_is_small_and_scores_as_they_do(runtime, tmp_path):
    need("espeak-ng")
    (tmp_path / "timer.yaml").write_text(TIMER)
    model = Recognizer.load(sentences=tmp_path / "timer.yaml", second_stage=False)
    wake = recognizer.train(words=["computer", "jarvis"])
    files = recognizer.export(model, tmp_path, wake=wake, second_stage=False, runtime=runtime)
    assert sum(one.stat().st_size for one in files) < 25e6
    published = Recognizer.load(tmp_path / "commands.model")
    found, expected = (one.recognize(spoken(FIVE), RATE) for one in (published, model))
    assert (found.word, found.confidence) == (FIVE, pytest.approx(expected.confidence, abs=1e-4))
    assert not published.has_second_stage


def test_the_runtime_is_downloaded_once_and_checked(runtime, tmp_path, monkeypatch):
    files = runtimes.runtime_files(runtime)
    for name, content in files.items():
        (tmp_path / name).write_bytes(content)
    monkeypatch.setattr(runtimes.pooch, "os_cache", lambda name: tmp_path / "cache")
    monkeypatch.setenv("PIP_NO_INDEX", "1")
    monkeypatch.setenv("PIP_FIND_LINKS", str(tmp_path))
    (tmp_path / "pyodide.mjs").write_text("alert(1)")
    with pytest.raises(RecognizerError, match=r"pyodide\.mjs: is damaged, or of another version"):
        runtimes.runtime_files(tmp_path)
    with hosted(tmp_path) as address:
        monkeypatch.setattr(runtimes, "PYODIDE_URL", address)
        with pytest.raises(RecognizerError, match=r"can't download pyodide\.mjs.*--runtime"):
            runtimes.runtime_files()
        (tmp_path / "pyodide.mjs").write_bytes(files["pyodide.mjs"])
        assert runtimes.runtime_files() == files
    assert runtimes.runtime_files() == files


@pytest.mark.parametrize("rates", [(480, 80), (441, 80), (44100, 16000), (8000, 16000)])
def test_the_browsers_resampler_is_close_to_soxr(rates):
    samples = soxr.resample(np.random.default_rng(0).normal(size=2000), 0.8 * min(rates), rates[0])
    ours, theirs = resample(samples, *rates), soxr.resample(samples, *rates)
    assert len(ours) == len(theirs)
    assert np.std(ours - theirs) < 0.01 * np.std(theirs)
