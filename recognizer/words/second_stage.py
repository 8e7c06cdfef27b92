"""The second stage: a large encoder checks each word that the first has not ruled out.

It is the same verifier and the same judge, on other vectors. The HMMs still say which state each
frame is in. The encoder says how like that state the frame is, which gives the judge more evidence.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from recognizer.arrays import Array, Batch
from recognizer.features.projection import Projection, at_frames
from recognizer.features.settings import FrontEnd
from recognizer.words.decoys import Decoys
from recognizer.words.judge import EVIDENCE, RESEMBLANCE, Evidence, Judge, resemblance
from recognizer.words.matches import Alignments, contenders, word_spans
from recognizer.words.verifier import Verifier

GATE = 0.01
"""The encoder hears a stretch only if the first stage gives it this chance of being a word."""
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
    judge: Judge
    """It takes the place of the model's own, for the stretches that pass the gate."""
    decoys: Decoys | None = None

    def check(self, densities: int) -> None:
        """Raise ValueError unless this fits a vocabulary of so many densities."""
        if self.verifier.states.shape != (densities, self.projection.components):
            raise ValueError("the second stage does not fit the vocabulary")
        if self.decoys:
            self.decoys.check(densities, self.projection.components)
        if not self.judge.weights.evidence <= {*EVIDENCE, *(PREFIX + n for n in RESEMBLANCE)}:
            raise ValueError("the weights do not fit the evidence")

    def hear(self, clips: Sequence[Array], frames: Batch, wanted: Array, front: FrontEnd) -> Array:
        """(frames, components) for the clips that are `wanted`, and zeros for the rest."""
        heard = np.zeros((len(frames.frames), self.projection.components), np.float32)
        for number in np.flatnonzero(wanted).tolist():
            own = frames.like(heard)[number]
            steps = self.projection.of_steps(clips[number], front.sample_rate)
            own[:] = at_frames(steps, len(own), front)
        return heard

    def rescored(self, matches: Alignments, heard: Array, first: Verifier) -> Alignments:
        """Each of the best words gains by how much more like it the sound is than the least."""
        ranked = contenders(matches.scores)
        choices = ranked[:, :CHOICES]

        def likeness(rank: int) -> Array:
            as_best = replace(matches, paths=matches.paths[:, rank:])
            return resemblance(as_best, heard, self.verifier, first, 0)["likeness"]

        likenesses = np.column_stack([likeness(rank) for rank in range(choices.shape[1])])
        leads = likenesses - likenesses.min(axis=1, keepdims=True)
        scores = matches.scores.copy()
        takes = np.arange(len(scores))[:, None]
        scores[takes, choices] += SAY * matches.word_frames[:, None] * leads

        former_ranks = (contenders(scores)[:, :, None] == ranked[:, None, :]).argmax(axis=2)
        paths = np.take_along_axis(matches.paths, matches.frames.spread(former_ranks), axis=1)
        spans = word_spans(matches.frames.like(paths[:, 0]))
        return replace(matches, scores=scores, paths=paths, spans=spans)

    def added_to(
        self, evidence: Evidence, matches: Alignments, heard: Array, first: Verifier, seconds: float
    ) -> Evidence:
        """The first stage's `evidence`, and its own. `seconds` are those of a frame."""
        own = resemblance(matches, heard, self.verifier, first, seconds)
        evidence = evidence | {PREFIX + name: values for name, values in own.items()}
        if self.decoys:
            frames = matches.frames.like(heard)
            evidence["decoy"] = evidence["decoy"] + self.decoys.likeness(frames, matches.path)
        return evidence

    def among(self, densities: Array) -> "SecondStage":
        """For a vocabulary that has kept only these."""
        decoys = self.decoys and self.decoys.among(densities)
        return replace(self, verifier=self.verifier.among(densities), decoys=decoys)
