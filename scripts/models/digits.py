"""Trains the bundled English digit model, as models/recipe.toml says.

It needs the `model` extra, and the Piper voices, which download from huggingface.co.
"""

import re
import tomllib
from dataclasses import replace
from pathlib import Path

import numpy as np

import recognizer
from recognizer import Corpus, Recognizer, Recording
from recognizer.audio import wav
from recognizer.audio.sound import Sound
from recognizer.corpus.labels import DIGITS
from recognizer.corpus.recordings import UNKNOWN_LABEL, merged, respelled
from recognizer.features.projection import Projection
from recognizer.files.writing import write_new
from recognizer.training.calibration import evidence_of, shifted
from recognizer.training.examples import gather
from recognizer.training.second_stage import with_second_stage
from recognizer.words.vocabulary import Vocabulary
from recognizer.workers import Workers
from scripts.models.embedding.training_data import listed_sentences, training_files

MODELS = Path(__file__).parents[2] / "models"
RECIPE = tomllib.loads((MODELS / "recipe.toml").read_text())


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


def talk_and_sounds(corpora: Path) -> Corpus:
    """Examples to refuse: sentences with no digit in them, and everyday sounds.

    Those that the embedding held out are left for the fit to try this model on.
    """
    paths = training_files(corpora, "sounds", held_out=False)
    for sentence in (one for one in listed_sentences(corpora) if not one.is_held_out):
        words = set(re.findall(r"\w+", sentence.text.lower()))
        if sentence.language == "en" and words and not words & set(DIGITS):
            paths.append(sentence.path)
    return Corpus(tuple(Recording(path, UNKNOWN_LABEL) for path in paths), name="speech")


def calibrated(model: Recognizer, unheard: Corpus) -> Recognizer:
    """With its bias fitted to other people who say digits."""
    settings = replace(model.settings, augment=0, rooms=0)
    digits = unheard.where(lambda recording: recording.word in DIGITS)
    examples = gather(digits, digits.words, settings, model.embedding, Workers())
    takes = [block for block in examples.blocks if block.clean]
    assert isinstance(model.vocabulary, Vocabulary)
    evidence = evidence_of(model.vocabulary, takes, settings, Workers())
    return replace(model, calibration=shifted(model.calibration, evidence))


def takes(corpora: Path, voices: Path) -> list[Corpus]:
    """`commands` has only four of the digits, and training on it makes the other six worse."""
    data = RECIPE["data"]
    if not voices.exists():
        speak_with_piper(voices, data["piper_voices"], data["piper_takes"])
    fsdd = recognizer.load_corpus(corpora / "fsdd")
    fsdd = fsdd.where(lambda recording: recording.take in range(*data["fsdd_takes"]))
    # Piper comes first, so that the words are spelled out.
    return [recognizer.load_corpus(voices), fsdd]


def build(corpora: Path, voices: Path) -> Recognizer:
    """Its first stage."""
    training = [*takes(corpora, voices), talk_and_sounds(corpora)]
    model = recognizer.train(training, split="all", calibrate=False, **RECIPE["settings"])
    return calibrated(model, recognizer.load_corpus(corpora / "commands").part("train"))


def checked(model: Recognizer, corpora: Path, voices: Path, projection: Projection) -> Recognizer:
    """With a second stage, which is off."""
    own = respelled(merged(takes(corpora, voices)), model.words).recordings
    examples = RECIPE["data"]["second_stage_examples"]
    return with_second_stage(model, own, (), projection, Workers(), examples)
