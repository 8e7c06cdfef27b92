import numpy as np
import pandas as pd
import pytest
import sklearn
import soundfile
from making import QUICK
from sklearn.base import clone
from sklearn.exceptions import DataConversionWarning
from sklearn.model_selection import GridSearchCV, GroupKFold, cross_val_score
from sklearn.utils import get_tags

from recognizer.estimator import WordClassifier


@pytest.fixture
def table(small):
    return pd.DataFrame({"path": str(r.path), "word": r.word, "speaker": r.speaker} for r in small)


def test_the_estimator_works_with_scikit_learn(small):
    paths, words, speakers = zip(*((str(r.path), r.word, r.speaker) for r in small), strict=True)
    estimator = clone(
        WordClassifier(augment=0, mmi=0, settings={"calibrate": False}, sample_rate=8000)
    )
    from_paths = cross_val_score(estimator, paths, words, groups=speakers, cv=GroupKFold(3))
    waves, numbers = (
        [soundfile.read(path)[0] for path in paths],
        [len(w) + ord(w[0]) for w in words],
    )
    search = GridSearchCV(estimator, {"states": [1, None]}, cv=GroupKFold(3)).fit(
        waves, numbers, groups=speakers
    )
    assert search.cv_results_["mean_test_score"][1] == pytest.approx(from_paths.mean(), abs=0.03)
    assert search.best_score_ > 0.9
    assert search.predict(waves[:1]).tolist() == numbers[:1]
    assert search.decision_function(waves[:2]).shape == (2, 3)
    probabilities = search.predict_proba(waves[::9])
    assert probabilities.sum(axis=1) == pytest.approx(1)
    assert (search.classes_[probabilities.argmax(axis=1)] == search.predict(waves[::9])).all()


def test_columns_are_taken_as_scikit_learn_takes_them(table):
    estimator = WordClassifier(settings=QUICK, n_jobs=-2)
    with pytest.warns(DataConversionWarning):
        estimator.fit(table[["path"]], table[["word"]])
    assert estimator.score(table[["path"]].to_numpy(), table["word"]) > 0.95
    assert get_tags(estimator).input_tags.string


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (lambda t: ([], []), "0 sample"),
        (lambda t: (t["path"], None), "requires y"),
        (lambda t: (t["path"], t[["word", "speaker"]]), "1d array"),
        (lambda t: (t["path"], np.linspace(0, 1, len(t))), "Unknown label type"),
        (lambda t: (t["path"], np.full(len(t), np.nan)), "NaN"),
        (lambda t: (t, t["word"]), "3 columns"),
        (lambda t: (t["path"][1:], t["word"]), "inconsistent"),
    ],
)
def test_bad_input_is_a_value_error(table, arguments, message):
    with pytest.raises(ValueError, match=message):
        WordClassifier().fit(*arguments(table))


def test_speakers_reach_fit_as_the_docs_show(table):
    with sklearn.config_context(enable_metadata_routing=True):
        estimator = WordClassifier(settings=QUICK).set_fit_request(groups=True)
        search = GridSearchCV(estimator, {"states": [6]}, cv=GroupKFold(2))
        search.fit(table["path"], table["word"], groups=table["speaker"])
    assert len(search.best_estimator_.model_.provenance.speakers) == 24
