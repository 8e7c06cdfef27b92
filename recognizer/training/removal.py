"""Takes words out of a trained model. The other words stay as they were."""

from collections.abc import Sequence
from dataclasses import replace

from recognizer.errors import UsageError
from recognizer.training.calibration import typical_threshold
from recognizer.training.second_stage import for_words
from recognizer.words.recognizer import Recognizer
from recognizer.words.vocabulary import Vocabulary


def without_words(model: Recognizer, words: Sequence[str]) -> Recognizer:
    """In any spelling. If one word is left, it gets a wake word's threshold."""
    for word in dict.fromkeys(map(model.scorer.spelled, words)):
        model = without_word(model, word)
    if model.embedding and len(model.words) == 1:
        strict = replace(model.calibration, threshold=typical_threshold(1))
        model = replace(model, calibration=strict)
    return model


def without_word(model: Recognizer, word: str) -> Recognizer:
    old = model.vocabulary
    if not isinstance(old, Vocabulary):
        raise UsageError("a DTW model can't lose a word; train it again without that word's takes")
    if model.words == (word,):
        raise UsageError(f"{word!r} is the model's only word, so it can't be removed; train anew")
    gone = model.words.index(word)
    kept = [number for number in range(len(model.words)) if number != gone]
    models, densities = old.models.among([*kept, len(model.words)])
    vocabulary = replace(
        old,
        words=tuple(model.words[number] for number in kept),
        models=models,
        durations=old.durations[:gone] + old.durations[gone + 1 :],
        verifier=old.verifier and old.verifier.among(densities),
        decoys=old.decoys and old.decoys.among(densities),
        tones=old.tones and old.tones.among(kept),
    )
    stage = model.second_stage
    if stage:
        stage = replace(stage.among(densities), judge=for_words(stage, len(kept)))

    pairs = (pair for pair in model.calibration.alike if gone not in pair)
    alike = tuple(tuple(map(kept.index, pair)) for pair in pairs)
    takes = tuple(model.provenance.takes[number] for number in kept)
    return replace(
        model,
        vocabulary=vocabulary,
        second_stage=stage,
        calibration=replace(model.calibration, alike=alike),
        provenance=replace(model.provenance, takes=takes),
    )
