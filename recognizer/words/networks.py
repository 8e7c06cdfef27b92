"""What the decoder searches: a model's words, joined in each way that a job needs."""

from dataclasses import dataclass
from functools import cached_property
from itertools import compress

import numpy as np

from recognizer.words.acoustic.chains import Chains, spoken_steps
from recognizer.words.acoustic.keywords import SAFE_STEPS, Keywords
from recognizer.words.decoding.keyword_search import KeywordSearch
from recognizer.words.decoding.network import Automaton, Network
from recognizer.words.grammar.syntax import Syntax
from recognizer.words.templates import Templates
from recognizer.words.vocabulary import Vocabulary


@dataclass(frozen=True, eq=False)
class Networks:
    """Each is built when it is first needed."""

    vocabulary: Vocabulary | Templates | Chains
    syntax: Syntax | None
    frame_seconds: float
    first_stage: "Networks | None"
    """Those of the same chains in the embedding alone, if these also have the encoder."""

    @cached_property
    def of_syntax(self) -> Network:
        """Only with a syntax."""
        assert self.syntax and not isinstance(self.vocabulary, Templates)
        if self.first_stage and self.first_stage.syntax is self.syntax:
            return self.first_stage.of_syntax
        return Network(self.syntax.automaton, self.vocabulary.units)

    @cached_property
    def free(self) -> Network | None:
        """Any of the HMMs after any other, unless the syntax allows all that anyway."""
        if not isinstance(self.vocabulary, Vocabulary):
            return None
        loop = Automaton.loop(range(len(self.vocabulary.units)))
        is_same = np.array_equal(loop.arcs, self.of_syntax.automaton.arcs)
        return None if is_same else Network(loop, self.vocabulary.units)

    @cached_property
    def keywords(self) -> Keywords | None:
        """What the search looks for. It needs the embedding."""
        if not (isinstance(self.vocabulary, Vocabulary) and self.vocabulary.verifier):
            return None
        verifier, topologies = self.vocabulary.verifier, self.vocabulary.models.topologies[:-1]
        words = [spoken_steps(topology, verifier, self.frame_seconds) for topology in topologies]
        return Keywords(words, verifier)

    def keyword_search(self) -> KeywordSearch:
        """A new one. Only with `keywords`."""
        assert self.keywords
        return KeywordSearch(self.keywords, self._of_keywords)

    @cached_property
    def _of_keywords(self) -> Network:
        assert self.keywords
        return Network(Automaton.row(range(len(self.keywords.units)), 1), self.keywords.units)

    @cached_property
    def chains(self) -> Chains | None:
        """The words in the embedding alone, which needs no end of a clip. Whistles have none."""
        if isinstance(self.vocabulary, Chains):
            return self.first_stage.chains if self.first_stage else self.vocabulary
        if self.keywords is None or not self.keywords.is_searchable.all():
            return None
        return self.keywords.as_chains(self.vocabulary.words)

    @cached_property
    def of_chains(self) -> Network:
        """Only with a syntax and `chains`."""
        assert self.syntax and self.chains
        is_own = isinstance(self.vocabulary, Chains)
        return self.of_syntax if is_own else Network(self.syntax.automaton, self.chains.units)

    @property
    def too_short_for_anywhere(self) -> list[str]:
        """The words that talk would often set off, if they did not have to stand out."""
        if self.syntax or self.keywords is None:
            return []
        is_short = self.keywords.is_searchable & (self.keywords.lengths < SAFE_STEPS)
        return list(compress(self.vocabulary.words, is_short))
