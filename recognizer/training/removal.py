"""Takes words out of a trained model. The other words stay as they were.

A removed word keeps its HMM, and whatever fits that best is refused.
"""

from collections.abc import Sequence
from dataclasses import replace

from recognizer.errors import UsageError
from recognizer.words.recognizer import Recognizer
from recognizer.words.vocabulary import Vocabulary


def without_words(model: Recognizer, words: Sequence[str]) -> Recognizer:
    """In any spelling."""
    if not isinstance(model.vocabulary, Vocabulary):
        raise UsageError("a DTW model can't lose a word; train it again without that word's takes")
    gone = list(dict.fromkeys(map(model.scorer.spelled, words)))
    kept = [word for word in model.words if word not in gone]
    if not kept:
        raise UsageError(
            f"{gone[-1]!r} is the model's only word, so it can't be removed; train anew"
        )
    return rearranged(model, kept, [*model.vocabulary.removed, *gone])


def rearranged(model: Recognizer, words: Sequence[str], removed: Sequence[str] = ()) -> Recognizer:
    """With those `words` and `removed` words, each of either kind now. The rest are deleted."""
    old = model.vocabulary
    assert isinstance(old, Vocabulary)
    names = old.words + old.removed
    kept = [names.index(word) for word in (*words, *removed)]
    models, densities = old.models.among([*kept, len(names)])
    vocabulary = replace(
        old,
        words=tuple(words),
        removed=tuple(removed),
        models=models,
        durations=old.durations and tuple(old.durations[number] for number in kept),
        verifier=old.verifier and old.verifier.among(densities),
        anti_models=old.anti_models and old.anti_models.among(densities),
        tones=old.tones and old.tones.among(kept),
    )
    answers = kept[: len(words)]
    pairs = (pair for pair in model.calibration.alike if set(pair) <= set(answers))
    alike = tuple(tuple(map(answers.index, pair)) for pair in pairs)
    takes = dict(zip(old.words, model.provenance.takes, strict=True))
    return replace(
        model,
        vocabulary=vocabulary,
        second_stage=model.second_stage and model.second_stage.among(densities),
        calibration=replace(model.calibration, alike=alike),
        provenance=replace(model.provenance, takes=tuple(takes.get(word, 0) for word in words)),
    )
