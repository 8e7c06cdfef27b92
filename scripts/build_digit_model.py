"""Rebuilds models/digits.model, the bundled English digit model, from models/recipe.toml.

Usage: python scripts/build_digit_model.py CORPORA [--voices DIR]
Needs espeak-ng, the `model` extra, and the Piper voices, which download from huggingface.co.
"""

import argparse
import tempfile
import tomllib
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

import recognizer
from recognizer import Corpus, Recognizer
from recognizer.audio import wav
from recognizer.audio.sound import Sound
from recognizer.corpus.labels import DIGITS
from recognizer.corpus.synth import synthesize
from recognizer.corpus.writing import write_new
from recognizer.words.calibration import fit_confidence
from recognizer.words.examples import BACKGROUND, gather
from recognizer.words.rejection import Calibration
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


def calibration_of(model: Recognizer, corpus: Corpus) -> Calibration:
    """Fit confidence to real strangers, saying digits and other words."""
    examples = gather(corpus, corpus.words, replace(model.settings, augment=0), Workers())
    true, right, unknown = [], [], []
    for block in (block for block in examples.blocks if block.model != BACKGROUND):
        word, matches = (
            corpus.words[block.model],
            model._vocabulary.match(block.batch, block.levels),
        )
        if word in model.words:
            true.append(matches.evidence)
            right.append(matches.scores.argmax(axis=1) == model.words.index(word))
        else:
            unknown.append(matches.evidence)
    return fit_confidence(*map(np.concatenate, (true, right, unknown)))


def training_corpora(corpora: Path, voices: Path, recipe: dict[str, Any]) -> list[Corpus]:
    """The synthetic corpora come first, so that the words are spelled out."""
    synthesize(DIGITS, voices / "espeak-ng", Workers(), voices=recipe["espeak_voices"])
    if not (voices / "piper").exists():
        speak_with_piper(voices / "piper", recipe["piper_voices"], recipe["piper_takes"])
    fsdd = recognizer.load_corpus(corpora / "fsdd")
    kept = tuple(r for r in fsdd if r.take in range(*recipe["fsdd_takes"]))
    synthetic = [recognizer.load_corpus(voices / name) for name in ("espeak-ng", "piper")]
    return [*synthetic, replace(fsdd, recordings=kept)]


def read_recipe() -> dict[str, Any]:
    return tomllib.loads((MODELS / "recipe.toml").read_text())


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "corpora", type=Path, help="the folder that holds fsdd/, commands/, arabic/"
    )
    parser.add_argument("--voices", type=Path, help="a folder to keep the synthetic takes in")
    arguments, recipe = parser.parse_args(), read_recipe()
    with tempfile.TemporaryDirectory() as scratch:
        parts = training_corpora(
            arguments.corpora, arguments.voices or Path(scratch), recipe["data"]
        )
        commands = recognizer.load_corpus(arguments.corpora / "commands").part("train")
        speakers = commands.speakers[:: recipe["data"]["one_commands_speaker_in"]]
        some = tuple(r for r in commands if r.word in DIGITS and r.speaker in speakers)
        arabic = recognizer.load_corpus(arguments.corpora / "arabic")
        foreign = [replace(r, word=f"Arabic {r.word}") for r in arabic]
        train = partial(recognizer.train, split="all", calibrate=False, **recipe["settings"])
        # `commands` has only four digits. A stand-in that has heard none of it shows how the
        # other six fare on such microphones.
        calibration = calibration_of(train(parts), Corpus((*commands, *foreign)))
        model = train([*parts, replace(commands, recordings=some)])
    replace(model, _calibration=calibration).save(MODELS / "digits.model")


if __name__ == "__main__":
    main()
