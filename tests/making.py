"""Makes the files that tests need."""

import csv
import shutil
import subprocess

import numpy as np
import pytest
import soundfile

QUICK = {"augment": 0, "mmi": 0, "mixtures": 1, "passes": 2}
QUICK_FLAGS = [f"--{name}={value}" for name, value in QUICK.items()]


def need(program):
    if not shutil.which(program):
        pytest.skip(f"{program} is not installed")


def tool(program, *arguments, **options):
    need(program)
    quiet = {"ffmpeg": ["-nostdin", "-y", "-v", "error"], "sox": ["-R"]}.get(program, [])
    command = [program, *quiet, *map(str, arguments)]
    return subprocess.run(command, check=True, capture_output=True, **options).stdout


def samples_of(path):
    return soundfile.read(path, dtype="float32")[0]


def hiss(seconds, level=1e-3, seed=0, rate=8000):
    return np.random.default_rng(seed).normal(0, level, int(seconds * rate)).astype(np.float32)


def joined(paths, pause=0.6):
    """The recordings with pauses around them, over faint noise, and each one's times."""
    pieces, times, at = [np.zeros(int(pause * 8000))], [], pause
    for path in paths:
        pieces += [samples_of(path), np.zeros(int(pause * 8000))]
        times.append((at, at + len(pieces[-2]) / 8000))
        at = times[-1][1] + pause
    whole = np.concatenate(pieces).astype(np.float32)
    return whole + hiss(at + 1, 3e-4)[: len(whole)], times


def manifest(path, recordings):
    with path.open("w", newline="", encoding="utf-8") as stream:
        rows = [[r.path, r.word, r.speaker, r.split] for r in recordings]
        csv.writer(stream).writerows([["path", "word", "speaker", "split"], *rows])
    return path


def music(seconds):
    """Plucked notes of a major scale, some with a rest after them."""
    rng, time = np.random.default_rng(3), np.arange(3000) / 8000
    notes = []
    while sum(map(len, notes)) < seconds * 8000:
        pitch = 196 * 2 ** (rng.choice([0, 2, 4, 5, 7, 9, 11]) / 12)
        partials = sum(np.sin(2 * np.pi * k * pitch * time) / k for k in range(1, 8))
        notes.append(np.pad(0.2 * np.exp(-5 * time) * partials, (0, rng.choice([0, 2800]))))
    return np.concatenate(notes)


def after_a_chime(samples):
    """0.1 s after a bell that is four times as loud, as an assistant rings when it wakes."""
    time = np.arange(4000) / 8000
    partials = (np.sin(2 * np.pi * hertz * time) / n for n, hertz in enumerate((990, 1480), 1))
    chime = 0.3 * sum(partials) * np.exp(-5 * time)
    whole = np.pad(np.r_[chime, np.zeros(800), 0.1 * samples / np.abs(samples).max()], 4000)
    return whole + hiss(len(whole) / 8000 + 1, 3e-4)[: len(whole)]


def pcm(samples):
    return (np.asarray(samples) * 32767).astype("<i2").tobytes()


def said(corpus, word, count):
    """Samples of that many takes of a word, with pauses."""
    return joined([r.path for r in corpus if r.word == word][:count])[0] / 2
