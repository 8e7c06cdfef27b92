"""An exported site in Chromium: its size, start and load, and whether it hears as `listen` does.

Usage: python -m scripts.benchmarks.browser SCENES RUNTIME
SCENES is the folder of listening.py, and RUNTIME that of scripts/fetch_runtime. It prints the table
of docs/browser.md.
"""

import argparse
import shutil
import tempfile
import threading
import time
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from typing import Any

import numpy as np
import psutil
from selenium import webdriver

import recognizer
from recognizer.audio import wav
from recognizer.audio.decode import opened
from recognizer.audio.sound import Sound
from scripts.benchmarks.scenes import SCENES
from scripts.benchmarks.tables import Table

MICROPHONE_RATE = 48000
SECONDS = 90
"""Of each scene."""
LIVE_SECONDS = 30
NEAR_SECONDS = 0.1
"""Two events are the same if they name one word, and end so near to each other."""
FLAGS = (
    "headless no-sandbox disable-gpu disable-background-networking disable-component-update "
    "use-fake-ui-for-media-stream use-fake-device-for-media-stream"
)
START = """
const done = arguments[0], began = performance.now();
import("./recognizer.js").then(({ load }) => load()).then(async (recognizer) => {
  const seconds = (performance.now() - began) / 1000;
  window.words = 0;
  recognizer.addEventListener("result", ({ detail }) => detail.word && words++);
  await (window.recognizer = recognizer).start();
  done(seconds);
});"""
FEED = """
const [name, rate, done] = arguments, heard = [];
window.worker ??= new Worker("worker.js", { type: "module" });
const ask = (method, options, samples) => new Promise((resolve) => {
  worker.onmessage = ({ data }) => "id" in data && resolve(data.value);
  worker.postMessage({ id: 0, method, options, samples });
});
(async () => {
  const samples = new Int16Array(await (await fetch(name)).arrayBuffer()).subarray(22);
  await ask("begin", { rate });
  for (let at = 0; at < samples.length; at += rate) {
    heard.push(...(await ask("feed", {}, samples.slice(at, at + rate))));
  }
  done([...heard, ...(await ask("end", {}))]);
})();"""
"""Faster than a microphone could. It passes over the 44 bytes of a WAV header."""


class Quiet(SimpleHTTPRequestHandler):
    def log_message(self, *_: Any) -> None:
        pass


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("scenes", type=Path)
    parser.add_argument("runtime", type=Path)
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        files = recognizer.export("digits", folder, runtime=arguments.runtime)
        megabytes = sum(path.stat().st_size for path in files) / 1e6
        (folder / "blank.html").write_text("<!doctype html>")
        sounds = {one: start_of(arguments.scenes / f"digits-{one}.wav") for one in SCENES[:6]}
        for scene, sound in sounds.items():
            (folder / f"{scene}.wav").write_bytes(
                wav.encode(sound.at(MICROPHONE_RATE), MICROPHONE_RATE)
            )
        server = ThreadingHTTPServer(("127.0.0.1", 0), partial(Quiet, directory=folder))
        threading.Thread(target=server.serve_forever, daemon=True).start()
        with chromium(folder / "music.wav") as browser:
            browser.get(f"http://127.0.0.1:{server.server_port}/blank.html")
            ready, load = browser.execute_async_script(START), share_of_a_core()
            if not browser.execute_script("recognizer.stop(); return words"):
                raise SystemExit("the browser heard no word, so its load tells nothing")
            same = in_all = 0
            for scene, sound in sounds.items():
                events = browser.execute_async_script(FEED, f"{scene}.wav", MICROPHONE_RATE)
                ours = [(one["word"], one["end"]) for one in events if one["word"]]
                results = recognizer.Recognizer.load().listen([sound.samples], sound.rate)
                listened = [(one.word, one.end or 0) for one in results if one.word]
                shared = sum(
                    any(word == other and abs(end - own) < NEAR_SECONDS for other, own in listened)
                    for word, end in ours
                )
                same, in_all = same + shared, in_all + len(ours) + len(listened) - shared
    table = Table("MB", "ready: s", "core %", "words that both give, of those that either does")
    table.row(megabytes, ready, 100 * load, f"{same} of {in_all}")


def start_of(path: Path) -> Sound:
    with opened(path) as source:
        samples = np.concatenate(list(source.blocks))[: SECONDS * source.rate]
        return Sound(samples.ravel(), source.rate)


def chromium(microphone: Path) -> webdriver.Chrome:
    options = webdriver.ChromeOptions()
    options.binary_location = shutil.which("chromium") or ""
    for flag in (*FLAGS.split(), f"use-file-for-fake-audio-capture={microphone}"):
        options.add_argument(f"--{flag}")
    browser = webdriver.Chrome(options, webdriver.ChromeService(shutil.which("chromedriver")))
    browser.set_script_timeout(SECONDS)
    return browser


def share_of_a_core() -> float:
    """Of all the browser's processes, while it hears its microphone."""

    def used() -> float:
        return sum(sum(one.cpu_times()[:2]) for one in psutil.Process().children(recursive=True))

    time.sleep(LIVE_SECONDS / 6)  # It first keeps its files, and compiles them.
    before = used()
    time.sleep(LIVE_SECONDS)
    return (used() - before) / LIVE_SECONDS


if __name__ == "__main__":
    main()
