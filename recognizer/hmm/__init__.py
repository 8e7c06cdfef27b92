"""Hidden Markov models over plain arrays. Nothing here knows about speech; see docs/hmm.md."""

from recognizer.hmm.discrete import Discrete
from recognizer.hmm.floors import Floors
from recognizer.hmm.gaussian import GaussianMixtures
from recognizer.hmm.model import HMM
from recognizer.hmm.topology import Topology

__all__ = ["HMM", "Discrete", "Floors", "GaussianMixtures", "Topology"]
