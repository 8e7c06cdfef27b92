"""Rebuilds models/speech.embedding, the network that gives the front end its learned features.

Usage: python scripts/build_embedding.py CORPORA WORK
Needs espeak-ng, the `model` extra, and whisper-tiny, which downloads from huggingface.co. It reads
only `speech` and `sounds/train`. The folder WORK keeps 4 GB of prepared data and a checkpoint, so
an interrupted run goes on from there.
"""

import argparse
from pathlib import Path

import numpy as np
from embedding import export, material, student, teacher
from embedding.lessons import Lessons

from recognizer.arrays import offsets
from recognizer.features import mel
from recognizer.features.embedding import STRIDE
from recognizer.files import shipped
from recognizer.storage import modelfile
from recognizer.training.defaults import EMBEDDING_FILE


def prepare(corpora: Path) -> Lessons:
    sentences = list(material.sentences(corpora / "speech"))
    bounds = offsets([len(sentence) // material.STEP for sentence in sentences])
    sounding = np.concatenate([material.sounding(sentence) for sentence in sentences])
    samples = np.concatenate(sentences)
    del sentences
    rate = mel.FRONT_END.sample_rate
    return Lessons(
        targets=teacher.targets(teacher.encode(samples), bounds, sounding, student.OUTPUTS),
        speech=material.spectra_of(samples, material.RATE),
        ends=STRIDE * bounds[1:],
        sounds=material.spectra_of(material.other_sounds(corpora / "sounds" / "train"), rate),
        steady=material.spectra_of(material.steady_noises(), rate),
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("corpora", type=Path)
    parser.add_argument("work", type=Path)
    parser.add_argument("--output", type=Path, default=shipped(EMBEDDING_FILE))
    arguments = parser.parse_args()
    arguments.work.mkdir(parents=True, exist_ok=True)
    prepared = arguments.work / "lessons.npz"
    if not prepared.exists():
        draft = prepared.with_stem("draft")
        np.savez(draft, **vars(prepare(arguments.corpora)))
        draft.replace(prepared)
    lessons = Lessons(**np.load(prepared))
    trained = student.train(lessons, arguments.work / "student.pt")
    modelfile.save(export.export(trained, lessons), arguments.output)


if __name__ == "__main__":
    main()
