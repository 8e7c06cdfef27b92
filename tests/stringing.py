"""Strings of words whose times are known, joined from the demo's synthetic takes."""

from itertools import product

import numpy as np
import soundfile

RATE = 8000
WORDS = ("one", "four", "six", "seven")
TEXTS = [" ".join(words) for words in product(WORDS, repeat=3)]


def spoken(demo, speaker, text, rng):
    """Its samples, and each word's start and end. Half of the words have a pause after them."""
    takes = {take.word: take for take in demo if take.speaker == speaker}
    pieces, times = [np.zeros(RATE // 3)], []
    for word in text.split():
        samples = takes[word].read().at(RATE)
        first, last = np.flatnonzero(np.abs(samples) > np.abs(samples).max() / 20)[[0, -1]]
        start = sum(map(len, pieces)) / RATE
        times.append((start, start + (last - first) / RATE))
        pause = np.zeros(rng.choice([0, RATE // 4]))
        pieces += [samples[first:last] / np.abs(samples).max() / 2, pause]
    samples = np.concatenate([*pieces, pieces[0]])
    return samples + rng.normal(0, 0.001, len(samples)), times


def write_strings(folder, demo, texts):
    """Each text once. The demo's test voices are the test part."""
    rng, tested = np.random.default_rng(0), demo.part("test").speakers
    rows, times = ["path,text,speaker,split"], {}
    for number, place in enumerate(rng.permutation(len(texts))):
        speaker, name = demo.speakers[number % len(demo.speakers)], f"{number}.wav"
        samples, times[name] = spoken(demo, speaker, texts[place], rng)
        soundfile.write(folder / name, samples, RATE)
        rows.append(f"{name},{texts[place]},{speaker},{'test' if speaker in tested else 'train'}")
    (folder / "list.csv").write_text("\n".join(rows))
    return times
