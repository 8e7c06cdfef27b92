"""Every setting of training. A default of None is fitted to the corpus by `words.sizing`."""

from dataclasses import dataclass, fields

from recognizer.features.settings import FrontEnd
from recognizer.options import choice, number, switch


@dataclass(frozen=True, kw_only=True)
class Settings(FrontEnd):
    type: str = choice(("continuous", "discrete"), "The kind of word model.")
    states: int | None = number(None, 1, 64, "States a word.")
    mixtures: int | None = number(None, 1, 64, "Gaussians a state.")
    jump: int = number(2, 1, 8, "The most states that one step may move on.")
    codebook_size: int | None = number(None, 2, 1024, "Codes in each codebook.")
    split_codebook: bool = switch(True, "Use one codebook each for cepstra, deltas and energy.")
    variance_floor: float | None = number(
        None, 1e-6, 2.0, "The least variance, as a share of the variance of all speech."
    )
    probability_floor: float | None = number(None, 1e-30, 0.1, "The least probability of a symbol.")
    passes: int = number(4, 0, 1000, "The most Baum-Welch passes.")
    tolerance: float = number(
        0.02, 0.0, 10.0, "Training has converged when the log likelihood a frame gains less."
    )
    augment: int | None = number(None, 0, 100, "Altered copies of each recording to train on.")
    mmi: int | None = number(None, 0, 1000, "Steps of discriminative training. 0 turns it off.")
    calibrate: bool = switch(True, "Fit confidence and rejection to held-out takes.")
    scoring: str = choice(("viterbi", "forward"), "Score a word by its best path, or by all.")
    seed: int = number(0, 0, 2**32 - 1, "The same seed gives the same model.")

    @property
    def front_end(self) -> FrontEnd:
        return FrontEnd(**{spec.name: getattr(self, spec.name) for spec in fields(FrontEnd)})
