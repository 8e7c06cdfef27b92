import numpy as np
import pytest
from oracles import random_discrete, random_gaussians, random_model

from recognizer import Recognizer, RecognizerError
from recognizer.hmm import (
    HMM,
    ArcTopology,
    ExplicitDurations,
    FullGaussianMixtures,
    StudentMixtures,
    Topology,
)

READINGS = np.random.default_rng(0).normal(size=(60, 2))


def fitted(family):
    return HMM(Topology.ergodic(3), family.blank(3, dimensions=2)).initialised([READINGS])


def on(topology):
    return HMM(topology, random_discrete(np.random.default_rng(0), len(topology)))


@pytest.mark.parametrize(
    "make",
    [
        lambda: random_model(0, random_discrete, sparse=False),
        lambda: random_model(0, random_gaussians, sparse=False),
        lambda: fitted(FullGaussianMixtures),
        lambda: fitted(StudentMixtures),
        lambda: on(ArcTopology.of(Topology.ergodic(2))),
        lambda: on(ExplicitDurations.of(Topology.ergodic(3), 6, "gamma")),
    ],
)
def test_a_saved_model_scores_the_same(make, tmp_path):
    model = make()
    sequence, _ = model.sample(30, seed=1)
    model.save(tmp_path / "a.hmm")
    again = HMM.load(tmp_path / "a.hmm")
    assert (type(again.topology), type(again.emissions)) == (
        type(model.topology),
        type(model.emissions),
    )
    assert again.log_likelihood(sequence) == model.log_likelihood(sequence) > -np.inf


def test_other_files_are_neither_opened_nor_replaced(tmp_path):
    model, notes = random_model(0, random_discrete), tmp_path / "notes.txt"
    notes.write_text("mine")
    with pytest.raises(RecognizerError, match=r"notes\.txt"):
        model.save(notes)
    with pytest.raises(RecognizerError, match=r"notes\.txt"):
        HMM.load(notes)
    assert notes.read_text() == "mine"

    model.save(tmp_path / "a.hmm")
    with pytest.raises(RecognizerError, match=r"a\.hmm: holds another kind"):
        Recognizer.load(tmp_path / "a.hmm")
    Recognizer.load().save(tmp_path / "a.model")
    with pytest.raises(RecognizerError, match=r"a\.model: holds another kind"):
        HMM.load(tmp_path / "a.model")
