"""Hidden Markov models over plain arrays. Nothing here knows about speech; see docs/hmm.md."""

from recognizer.hmm.arcs import ArcTopology
from recognizer.hmm.autoregressive import AutoregressiveMixtures
from recognizer.hmm.comparing import average, distance, matched
from recognizer.hmm.discrete import Discrete
from recognizer.hmm.durations import ExplicitDurations
from recognizer.hmm.elliptical import FullGaussianMixtures, StudentMixtures
from recognizer.hmm.floors import Floors
from recognizer.hmm.gaussian import GaussianMixtures
from recognizer.hmm.model import HMM
from recognizer.hmm.topology import Topology

__all__ = [
    "HMM",
    "ArcTopology",
    "AutoregressiveMixtures",
    "Discrete",
    "ExplicitDurations",
    "Floors",
    "FullGaussianMixtures",
    "GaussianMixtures",
    "StudentMixtures",
    "Topology",
    "average",
    "distance",
    "matched",
]
