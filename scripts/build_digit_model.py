"""Rebuilds models/digits.model, the bundled English digit model, from models/recipe.toml.

Usage: python scripts/build_digit_model.py CORPORA [--voices DIR]
Needs espeak-ng, the `model` extra, and the Piper voices, which download from huggingface.co.
"""

import argparse
import tempfile
import tomllib
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from trials import where

import recognizer
from recognizer import Corpus, Recognizer
from recognizer.arrays import Array
from recognizer.audio import wav
from recognizer.audio.sound import Sound
from recognizer.corpus import labels
from recognizer.corpus.labels import DIGITS
from recognizer.corpus.synth import synthesize
from recognizer.corpus.writing import write_new
from recognizer.training.calibration import fit_confidence
from recognizer.training.examples import BACKGROUND, gather
from recognizer.workers import Workers

MODELS = Path(__file__).parent.parent / "models"


def speak_with_piper(root: Path, voices: list[str], takes: int) -> None:
    import onnxruntime
    from huggingface_hub import hf_hub_download
    from piper import PiperVoice, SynthesisConfig

    onnxruntime.set_seed(0)
    rng = np.random.default_rng(0)
    root.mkdir(parents=True, exist_ok=True)
    for name in voices:
        locale, person, quality = name.split("-")
        remote = f"en/{locale}/{person}/{quality}/{name}.onnx"
        files = [hf_hub_download("rhasspy/piper-voices", remote + end) for end in ("", ".json")]
        voice = PiperVoice.load(files[0], files[1])
        for word in DIGITS:
            for take in range(takes):
                style = SynthesisConfig(
                    length_scale=rng.uniform(0.9, 1.4), noise_scale=rng.uniform(0.4, 0.9)
                )
                chunk = next(iter(voice.synthesize(word + ".!?,"[take % 4], style)))
                samples = Sound(chunk.audio_float_array / 2, chunk.sample_rate).at(16000)
                write_new(root / word / f"piper-{person}_{take}.wav", wav.encode(samples, 16000))


def evidence_of(model: Recognizer, corpus: Corpus) -> list[Array]:
    """The arguments of `fit_confidence`, from unheard people saying digits and other words."""
    examples = gather(corpus, corpus.words, replace(model.settings, augment=0), Workers())
    vocabulary = model.vocabulary
    true, right, unknown = [], [], []
    for block in (block for block in examples.blocks if block.model != BACKGROUND):
        word = labels.match(corpus.words[block.model], model.words)
        if word is None:
            unknown.append(vocabulary.match(block.batch, block.levels).evidence)
            continue
        number = model.words.index(word)
        matches, barred = vocabulary.match_with_and_without(block.batch, block.levels, number)
        true.append(matches.evidence)
        right.append(matches.scores.argmax(axis=1) == number)
        unknown.append(barred.evidence)
    return [np.concatenate(part) for part in (true, right, unknown)]


def synthetic_corpora(voices: Path, data: dict[str, Any]) -> list[Corpus]:
    synthesize(DIGITS, voices / "espeak-ng", Workers(), voices=data["espeak_voices"])
    if not (voices / "piper").exists():
        speak_with_piper(voices / "piper", data["piper_voices"], data["piper_takes"])
    return [recognizer.load_corpus(voices / name) for name in ("espeak-ng", "piper")]


def build(
    corpora: Path, voices: Path, data: dict[str, Any], settings: dict[str, Any]
) -> Recognizer:
    def train(*real: Corpus) -> Recognizer:
        # The synthetic corpora come first, so that the words are spelled out.
        return recognizer.train([*synthetic, *real], split="all", calibrate=False, **settings)

    synthetic = synthetic_corpora(voices, data)
    fsdd, commands, arabic = (
        recognizer.load_corpus(corpora / n) for n in ("fsdd", "commands", "arabic")
    )
    trimmed = where(fsdd, lambda r: r.take in range(*data["fsdd_takes_for_confidence"]))
    fsdd = where(fsdd, lambda r: r.take in range(*data["fsdd_takes"]))
    commands = commands.part("train")
    unheard = (*commands, *trimmed, *(replace(r, word=f"Arabic {r.word}") for r in arabic))

    # `commands` has only four digits. A stand-in that has heard none of it shows how the other six
    # fare on such microphones.
    calibration = fit_confidence(*evidence_of(train(fsdd), Corpus(unheard)))

    speakers = commands.speakers[:: data["one_commands_speaker_in"]]
    model = train(fsdd, where(commands, lambda r: r.word in DIGITS and r.speaker in speakers))
    return replace(model, calibration=calibration)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("corpora", type=Path, help="the folder of fsdd, commands and arabic")
    parser.add_argument("--voices", type=Path, help="a folder to keep the synthetic takes in")
    arguments, recipe = parser.parse_args(), tomllib.loads((MODELS / "recipe.toml").read_text())
    with tempfile.TemporaryDirectory() as scratch:
        model = build(arguments.corpora, arguments.voices or Path(scratch), **recipe)
    model.save(MODELS / "digits.model")


if __name__ == "__main__":
    main()
