"""Every setting of training. A default of None is fitted to the corpus by `training.defaults`."""

from dataclasses import dataclass, fields
from typing import Any

from recognizer.errors import UsageError
from recognizer.features.settings import FrontEnd, LagFrontEnd
from recognizer.options import choice, number, switch


@dataclass(frozen=True, kw_only=True)
class Settings(FrontEnd):
    type: str = choice(
        ("continuous", "discrete", "autoregressive", "dtw"), "The kind of word model."
    )
    embedding: bool | None = switch(
        None,
        "Add learned features of general speech to the cepstra. Off is the papers' recognizer.",
    )
    second_stage: bool = switch(
        False, "Have a large encoder check each word. It is downloaded once (290 MB)."
    )
    connected: bool | None = switch(
        None, "Each label is a string of words, and each of those words gets a model."
    )
    states: int | None = number(None, 1, 64, "States a word.")
    mixtures: int | None = number(None, 1, 64, "Components of each state's mixture.")
    codebook_size: int | None = number(None, 2, 1024, "Codes in each codebook.")
    augment: int | None = number(None, 0, 100, "Augmented copies of each recording to train on.")
    rooms: int | None = number(
        None, 0, 10_000, "Copies of each word in echo and noise to train on."
    )
    mmi: int | None = number(None, 0, 1000, "Steps of discriminative training. 0 turns it off.")
    seed: int = number(0, 0, 2**32 - 1, "The same seed gives the same model.")
    calibrate: bool = switch(True, "Fit confidence and rejection to held-out takes.")
    scoring: str = choice(("viterbi", "forward"), "Score a word by its best path, or by all.")
    optimizer: str = choice(
        ("baum-welch", "segmental", "gradient"), "How the main passes raise the likelihood."
    )
    passes: int = number(4, 0, 1000, "The most main passes.")
    tolerance: float = number(
        0.02, 0.0, 10.0, "Training has converged when the log likelihood a frame gains less."
    )
    starts: int = number(1, 1, 20, "Train from this many starts, and average the models.")
    variance_floor: float | None = number(
        None, 1e-6, 2.0, "The least variance, as a share of the variance of all speech."
    )
    probability_floor: float = number(1e-4, 1e-30, 0.1, "The least probability of a symbol.")
    density: str = choice(
        ("diagonal", "full", "student"), "The components of a continuous model's mixtures."
    )
    jump: int = number(2, 1, 8, "The most states that one step may move on.")
    paths: int = number(1, 1, 4, "Parallel paths through each word.")
    tied_states: int = number(0, 0, 10_000, "Tie the words' states into this many. 0 ties none.")
    durations: str = choice(
        ("none", "histogram", "tabulated", "gaussian", "gamma"), "How state durations are modelled."
    )
    duration_weight: float = number(3.0, 0.0, 100.0, "The weight of the duration histograms.")
    split_codebook: bool = switch(True, "Use one codebook each for cepstra, deltas and energy.")
    codebook_distance: str = choice(
        ("euclidean", "likelihood-ratio"), "The distance of a discrete model's codebook."
    )
    interpolate: bool = switch(False, "Smooth a discrete model by deleted interpolation.")
    templates: int = number(12, 1, 60, "Templates a word, for DTW.")
    vq: bool = switch(False, "Quantise the frames of DTW with a codebook.")

    def __post_init__(self) -> None:
        super().__post_init__()
        discrete = self.type == "discrete"
        diagonal, is_gradient = self.is_diagonal, self.optimizer == "gradient"
        may_have_embedding = self.allows_embedding and self.embedding is not False
        for name, asked, possible, needs in (
            ("embedding", self.embedding, self.allows_embedding, "an HMM of cepstra"),
            ("second_stage", self.second_stage, may_have_embedding, "the embedding"),
            ("connected", self.connected, self.type != "dtw", "an HMM"),
            ("connected", self.connected, not is_gradient, "optimizer baum-welch or segmental"),
            ("mmi", self.mmi, diagonal, "type continuous and density diagonal"),
            ("mmi", self.mmi, not self.connected, "isolated words"),
            ("density", self.density != "diagonal", self.type == "continuous", "type continuous"),
            ("optimizer gradient", is_gradient, discrete, "type discrete"),
            ("interpolate", self.interpolate, discrete, "type discrete"),
            ("codebook_distance", self.codebook_distance != "euclidean", discrete, "type discrete"),
            ("starts", self.starts > 1, discrete or diagonal, "a discrete or diagonal model"),
            ("vq", self.vq, self.type == "dtw", "type dtw"),
            (
                f"features {self.features}",
                self.features != "lpc",
                not self.uses_lags,
                "a model of cepstra",
            ),
        ):
            if asked and not possible:
                raise UsageError(f"{name} needs {needs}")

    @property
    def allows_embedding(self) -> bool:
        return self.type != "dtw" and not self.uses_lags

    @property
    def is_diagonal(self) -> bool:
        """Whether the densities are Gaussians with diagonal covariances."""
        return (self.type, self.density) == ("continuous", "diagonal")

    @property
    def uses_lags(self) -> bool:
        return self.type == "autoregressive" or self.codebook_distance == "likelihood-ratio"

    @property
    def front_end(self) -> FrontEnd:
        kind = LagFrontEnd if self.uses_lags else FrontEnd
        return kind(**{spec.name: getattr(self, spec.name) for spec in fields(FrontEnd)})


PRESETS: dict[str, dict[str, Any]] = {
    "rabiner": {
        "embedding": False,
        "pitch": False,
        "sample_rate": 6667,
        "preemphasis": 0.95,
        "frame_ms": 45,
        "hop_ms": 15,
        "order": 8,
        "warp": 0,
        "cepstra": 12,
        "energy": False,
        "deltas": 1,
        "delta_reach": 2,
        "delta_gain": 0.375,
        "mean_removal": 0,
        "states": 5,
        "mixtures": 5,
        "codebook_size": 64,
        "split_codebook": False,
        "variance_floor": 1e-4,
        "probability_floor": 1e-4,
        "optimizer": "segmental",
        "passes": 10,
        "durations": "histogram",
        "augment": 0,
        "mmi": 0,
    }
}
