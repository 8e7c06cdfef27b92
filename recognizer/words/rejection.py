"""How model files of formats 1 to 3 said when to accept a word, and what that becomes on opening.

Their threshold stays, and so does what their own calibration added to the typical bias. A model
with a network gets the weights that were since fitted for it, which are in models/released/.
Pickles of format 1 find `Calibration` by the name of this module.
"""

from dataclasses import dataclass
from itertools import combinations

from recognizer.arrays import Array
from recognizer.features.embedding import Embedding
from recognizer.features.weights import Regression, Weights
from recognizer.files import shipped
from recognizer.storage import modelfile
from recognizer.words.confidence import plain
from recognizer.words.confidence.model import ConfidenceModel

WEIGHTS_FILE = "models/released/format-{format}.weights"
TYPICAL_BIAS = {2: 0.43, 3: 0.31}
"""Of a model that was not calibrated, by the format that brought its network."""


@dataclass(frozen=True, eq=False)
class Confusable:
    """A group of words that training could not tell apart."""

    words: Array
    sharpness: float


@dataclass(frozen=True, eq=False)
class StreamWeights:
    standing_out: Array
    anywhere: Array


@dataclass(frozen=True, eq=False)
class Calibration:
    weights: Array
    bias: float
    threshold: float
    confusable: tuple[Confusable, ...] = ()
    streams: StreamWeights | None = None

    def upgraded(self, embedding: Embedding | None) -> ConfidenceModel:
        groups = (map(int, group.words) for group in self.confusable)
        alike = tuple(pair for words in groups for pair in combinations(words, 2))
        if embedding is None:
            fitted = Regression(plain.EVIDENCE, self.weights, self.bias)
            return ConfidenceModel(plain.weights_with(fitted), self.threshold, alike)
        version = 3 if embedding.running else 2
        weights = modelfile.load(Weights, shipped(WEIGHTS_FILE.format(format=version)))
        return ConfidenceModel(
            weights.shifted(self.bias - TYPICAL_BIAS[version]), self.threshold, alike
        )
