"""What a model needs to hear sentences, beside its embedding."""

from dataclasses import dataclass
from functools import cached_property

from recognizer.features.embedding import Embedding
from recognizer.features.weights import Regression
from recognizer.words.network import Network
from recognizer.words.sentences.chains import OPENING_COLUMN, PAUSE_COLUMN, Chains, pause_graph
from recognizer.words.sentences.evidence import EVIDENCE
from recognizer.words.sentences.grammar import Grammar


@dataclass(frozen=True, eq=False)
class Sentences:
    grammar: Grammar
    chains: Chains
    """One for each of the grammar's words."""
    weights: Regression
    """The log odds that the best sentence is what was said."""

    def __post_init__(self) -> None:
        if len(self.chains.lengths) != len(self.grammar.words):
            raise ValueError("the chains do not match the grammar's words")
        if not set(self.weights.names) <= EVIDENCE.keys():
            raise ValueError("the weights do not fit the evidence of a sentence")

    def check(self, embedding: Embedding | None) -> None:
        if embedding is None or embedding.components != self.chains.directions.shape[1]:
            raise ValueError("the sentences do not fit the embedding")

    @cached_property
    def network(self) -> Network:
        pause, opening = pause_graph(PAUSE_COLUMN), pause_graph(OPENING_COLUMN)
        return Network(self.grammar.junctions, self.chains.graphs, pause, opening)
