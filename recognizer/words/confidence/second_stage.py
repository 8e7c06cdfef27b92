"""The second stage: a large encoder checks each word that the first has not ruled out.

It is the same verifier and confidence model, on other vectors. The HMMs still say which state each
frame is in. The encoder says how like that state the frame is, which is more evidence.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from recognizer.arrays import Array, Batch
from recognizer.features.projection import Projection, at_frames
from recognizer.features.settings import FrontEnd
from recognizer.features.track import Surroundings
from recognizer.words.acoustic.anti_models import AntiModels
from recognizer.words.acoustic.matches import Alignments, contenders, word_spans
from recognizer.words.acoustic.verifier import Verifier
from recognizer.words.confidence.evidence import (
    RESEMBLANCE,
    evidence_names,
    resemblance,
    weigh,
)
from recognizer.words.confidence.model import ConfidenceModel, Evidence
from recognizer.words.vocabulary import Vocabulary

GATE = 0.01
"""The encoder hears a segment only if the first stage gives it this chance of being a word."""
CHOICES = 3
"""It may choose among so many of the best words."""
SAY = 20
"""In that choice, a cosine of one is worth this much log likelihood a frame."""
PREFIX = "second_"
"""Of the names of its evidence."""


@dataclass(frozen=True, eq=False)
class SecondStage:
    projection: Projection
    verifier: Verifier
    """The states' places in the projection."""
    calibration: ConfidenceModel
    """It takes the place of the model's own, for the segments that pass the gate."""
    anti_models: AntiModels | None = None

    def check(self, vocabulary: Vocabulary) -> None:
        """Raise ValueError unless this fits it."""
        densities = len(vocabulary.models.emissions)
        if self.verifier.states.shape != (densities, self.projection.components):
            raise ValueError("the second stage does not fit the vocabulary")
        if self.anti_models:
            self.anti_models.check(densities, self.projection.components)
        if not self.calibration.weights.evidence <= {
            *evidence_names(vocabulary),
            *(PREFIX + n for n in RESEMBLANCE),
        }:
            raise ValueError("the weights do not fit the evidence")

    def hear(self, clips: Sequence[Array], frames: Batch, wanted: Array, front: FrontEnd) -> Array:
        """(frames, components) for the clips that are `wanted`, and zeros for the rest."""
        heard = np.zeros((len(frames.frames), self.projection.components), np.float32)
        for number in np.flatnonzero(wanted).tolist():
            own = frames.like(heard)[number]
            steps = self.projection.of_steps(clips[number], front.sample_rate)
            own[:] = at_frames(steps, len(own), front)
        return heard

    def weigh(
        self,
        vocabulary: Vocabulary,
        matches: Alignments,
        heard: Array,
        frame_seconds: float,
        surroundings: Sequence[Surroundings] = (Surroundings(),),
        allowed: Array | None = None,
    ) -> tuple[Alignments, Evidence]:
        """The matches as it ranks them, and the evidence of both stages for the best words."""
        first = vocabulary.verifier
        assert first
        matches = self._rescored(matches, heard, first, allowed)
        evidence = weigh(vocabulary, matches, frame_seconds, surroundings)
        own = resemblance(matches, heard, self.verifier, first, frame_seconds)
        evidence |= {PREFIX + name: values for name, values in own.items()}
        if self.anti_models:
            evidence["anti_score"] += self.anti_models.log_odds(
                matches.frames.like(heard), matches.path
            )
        return matches, evidence

    def _rescored(
        self, matches: Alignments, heard: Array, first: Verifier, allowed: Array | None
    ) -> Alignments:
        """Each of the best words gains by how much more like it the sound is than the least."""
        choices = matches.contenders[:, :CHOICES]

        def cosine(rank: int) -> Array:
            as_best = replace(matches, paths=matches.paths[:, rank:])
            return resemblance(as_best, heard, self.verifier, first, 0)["cosine"]

        cosines = np.column_stack([cosine(rank) for rank in range(choices.shape[1])])
        leads = cosines - cosines.min(axis=1, keepdims=True)
        scores = matches.scores.copy()
        scores[np.arange(len(scores))[:, None], choices] += (
            SAY * matches.word_frames[:, None] * leads
        )

        ranked = contenders(scores, allowed)
        former_ranks = (ranked[:, :, None] == matches.contenders[:, None, :]).argmax(axis=2)
        paths = np.take_along_axis(matches.paths, matches.frames.spread(former_ranks), axis=1)
        spans = word_spans(matches.frames.like(paths[:, 0]))
        return replace(matches, scores=scores, contenders=ranked, paths=paths, spans=spans)

    def among(self, densities: Array) -> "SecondStage":
        """For a vocabulary that has kept only these."""
        anti_models = self.anti_models and self.anti_models.among(densities)
        return replace(self, verifier=self.verifier.among(densities), anti_models=anti_models)
