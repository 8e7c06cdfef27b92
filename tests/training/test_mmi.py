from dataclasses import replace

import numpy as np
import pytest
from oracles import random_gaussians

from recognizer.arrays import Batch
from recognizer.hmm import Topology
from recognizer.hmm.graph import Graph
from recognizer.hmm.training import Block
from recognizer.training import mmi


def test_statistics_are_the_gradient_by_finite_differences():
    rng = np.random.default_rng(0)
    densities = random_gaussians(rng, 6)
    chains = [replace(Topology.left_to_right(2), tying=[k, k + 1]) for k in (0, 2, 4)]
    graph = Graph.join([chain.graph for chain in chains])
    block = Block(1, Batch.of([rng.normal(0, 2, (length, 3)) for length in (6, 9)]))
    statistics = mmi.gradient(graph, densities, block)[0]
    analytic = mmi.SCALE * statistics[..., 1:4] / densities.variances
    for place in np.ndindex(analytic.shape):
        nudge = np.zeros(analytic.shape)
        nudge[place] = 1e-5
        up, down = (
            mmi.gradient(graph, replace(densities, means=densities.means + step), block)[2]
            for step in (nudge, -nudge)
        )
        assert analytic[place] == pytest.approx((up - down) / 2e-5, abs=1e-8)


def test_training_raises_the_mutual_information(model):
    [curve] = [stage.values for stage in model.provenance.stages if stage.name == "MMI"]
    assert curve[-1] > curve[0] + 0.1
