"""A scikit-learn classifier over lists of paths or waveforms. `import recognizer` leaves it out."""

import os
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from joblib import effective_n_jobs
from scipy.special import softmax
from sklearn.base import BaseEstimator, ClassifierMixin
from sklearn.utils import assert_all_finite
from sklearn.utils.multiclass import check_classification_targets
from sklearn.utils.validation import check_consistent_length, check_is_fitted, column_or_1d

from recognizer.arrays import Array
from recognizer.audio.inputs import is_bytes
from recognizer.corpus.recordings import Corpus, Recording
from recognizer.training.config import combined
from recognizer.training.from_takes import train_on
from recognizer.training.mmi import SCALE
from recognizer.words.acoustic.matches import IMPOSSIBLE_SCORE
from recognizer.words.settings import Settings
from recognizer.workers import Workers

__all__ = ["WordClassifier"]

SETTINGS = ("type", "features", "states", "mixtures", "codebook_size", "augment", "mmi", "seed")


@dataclass(kw_only=True, repr=False, eq=False)
class WordClassifier(ClassifierMixin, BaseEstimator):  # type: ignore[misc]
    """A recognizer as a scikit-learn classifier. After `fit`, `model_` is the `Recognizer`.

    Parameters
    ----------
    type, features, states, mixtures, codebook_size, augment, mmi, seed
        Settings of `recognizer.train`. None takes its default.
    settings
        Any other settings, by name.
    sample_rate
        That of the waveforms in X, in Hz.
    n_jobs
        The cores to use, as elsewhere in scikit-learn: None is one, and -1 is all.

    Examples
    --------
    >>> from recognizer.files import shipped
    >>> X = sorted(shipped("corpora/demo").glob("s*/*.flac"))
    >>> y = [path.parent.name for path in X]
    >>> WordClassifier(augment=0, mmi=0).fit(X, y).predict(X[:1]).tolist()
    ['seven']
    """

    type: str | None = None
    features: str | None = None
    states: int | None = None
    mixtures: int | None = None
    codebook_size: int | None = None
    augment: int | None = None
    mmi: int | None = None
    seed: int | None = None
    settings: dict[str, Any] | None = None
    sample_rate: int | None = None
    n_jobs: int | None = None

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.one_d_array = True
        tags.input_tags.string = True
        return tags

    def fit(self, X: Sequence[Any], y: Sequence[Any], groups: Sequence[Any] | None = None) -> Self:
        """Train on the paths or waveforms `X`, whose words are `y`.

        `groups` are the speakers, which make the model's confidence hold for new voices.
        """
        X = _recordings(X)
        if y is None:
            raise ValueError("WordClassifier requires y to be passed, but the target y is None")
        y = column_or_1d(y, warn=True)
        assert_all_finite(y, input_name="y")
        check_classification_targets(y)
        groups = None if groups is None else column_or_1d(groups)
        check_consistent_length(X, y, groups)
        self.classes_, numbers = np.unique(y, return_inverse=True)
        speakers = [None] * len(numbers) if groups is None else [str(group) for group in groups]
        words = [str(self.classes_[number]) for number in numbers]
        takes = [
            Recording(audio, word, speaker, sample_rate=self._rate_of(audio))
            for audio, word, speaker in zip(X, words, speakers, strict=True)
        ]
        corpus = Corpus(tuple(takes), name="X")
        given = {name: getattr(self, name) for name in SETTINGS if getattr(self, name) is not None}
        settings = Settings.of(combined(None, None, (self.settings or {}) | given))
        workers = Workers(effective_n_jobs(self.n_jobs))
        self.model_ = train_on(corpus, settings, workers)
        return self

    def predict(self, X: Sequence[Any]) -> Array:
        """The best word for each, with no rejection."""
        best = self._scores(X).argmax(axis=1)
        return self.classes_[best]

    def decision_function(self, X: Sequence[Any]) -> Array:
        """Each class's log likelihood less the best one's; for two classes, their difference."""
        scores = self._scores(X)
        return scores[:, 1] - scores[:, 0] if len(self.classes_) == 2 else scores

    def predict_proba(self, X: Sequence[Any]) -> Array:
        """(recordings, classes) each word's probability, given that one of them was said.

        It is a softmax of the scores, scaled as in MMI. For whether any of them was said, use the
        calibrated confidence of `model_.recognize`.
        """
        return softmax(SCALE * self._scores(X), axis=1)

    def _scores(self, X: Sequence[Any]) -> Array:
        check_is_fitted(self)
        results = (self.model_.recognize(x, self._rate_of(x)) for x in _recordings(X))
        found = [dict(result.alternatives) for result in results]
        scores = np.array(
            [[own.get(str(word), IMPOSSIBLE_SCORE) for word in self.classes_] for own in found]
        )
        return scores - scores.max(axis=1, keepdims=True)

    def _rate_of(self, audio: Any) -> int | None:
        return None if _is_path(audio) else self.sample_rate


def _recordings(X: Any) -> list[Any]:
    """One path or waveform for each row of X, which may be a table with a single column."""
    if _is_path(X):
        raise ValueError("X must be a list of recordings; for one recording, write [path]")
    # Iterating over a data frame would give the names of its columns.
    rows = list(np.asarray(X) if hasattr(X, "columns") else X)
    if not rows:
        raise ValueError("Found X with 0 sample(s), while a minimum of 1 is required")
    return [_recording(row) for row in rows]


def _recording(row: Any) -> Any:
    if _is_path(row) or is_bytes(row) or hasattr(row, "read"):
        return row
    if not hasattr(row, "__len__"):
        raise ValueError("each row of X must be a path or a waveform; for one, write [waveform]")
    if len(row) == 1:
        return _recording(row[0])
    if any(map(_is_path, row[:1])):
        raise ValueError(f"X has {len(row)} columns; give only the column of paths")
    return row


def _is_path(audio: Any) -> bool:
    return isinstance(audio, str | os.PathLike)
