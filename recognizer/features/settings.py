"""The settings of the front end."""

from dataclasses import dataclass

from recognizer.errors import UsageError
from recognizer.options import Options, choice, number, switch

PITCH_COPIES = 4
"""A frame holds its two values of pitch so many times. Once, the others would outvote them."""


@dataclass(frozen=True, kw_only=True)
class FrontEnd(Options):
    sample_rate: int = number(
        8000, 4000, 48000, "The rate in Hz that audio is resampled to. 16000 is wideband."
    )
    features: str = choice(("lpc", "plp", "mfcc"), "The kind of cepstra.")
    frame_ms: float = number(25.0, 10.0, 100.0, "The length of a frame.")
    hop_ms: float = number(10.0, 5.0, 50.0, "The step from one frame to the next.")
    preemphasis: float = number(0.97, 0.0, 1.0, "The coefficient of the pre-emphasis filter.")
    order: int = number(12, 2, 32, "The order of linear prediction.")
    warp: float = number(
        0.35, 0.0, 0.8, "How far LPC bends the frequency axis toward the ear's scale. 0 is plain."
    )
    cepstra: int = number(11, 2, 32, "Cepstral coefficients a frame.")
    energy: bool = switch(True, "Add the log energy to each frame.")
    deltas: int = number(2, 0, 2, "1 adds deltas, and 2 accelerations too.")
    delta_reach: int | None = number(None, 1, 8, "Frames on each side that a delta spans.")
    delta_gain: float = number(0.1, 0.01, 1.0, "The scale of the deltas. 0.1 makes them slopes.")
    mean_removal: float = number(
        0.4, 0.0, 1.0, "The share of the speech's mean cepstrum that is subtracted."
    )
    pitch: bool | None = switch(
        None, "Add the rise and fall of the voice, for words that differ in tone."
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.hop_ms > self.frame_ms:
            raise UsageError("hop_ms must not be longer than frame_ms")
        if self.pitch and self.uses_lags:
            raise UsageError("pitch needs a model of cepstra")

    @property
    def frame_samples(self) -> int:
        return round(self.frame_ms * self.sample_rate / 1000)

    @property
    def hop_samples(self) -> int:
        return round(self.hop_ms * self.sample_rate / 1000)

    @property
    def uses_lags(self) -> bool:
        """Whether frames hold autocorrelation lags in place of cepstra."""
        return False

    @property
    def dimensions(self) -> int:
        """The values in a frame, before any pitch and embedding."""
        if self.uses_lags:
            return self.order + 1
        static = self.cepstra + 1 if self.energy else self.cepstra
        return static * (1 + self.deltas)

    @property
    def pitch_columns(self) -> range:
        """They follow those values: a height and a slope, and then their copies."""
        return range(self.dimensions, self.dimensions + (2 * PITCH_COPIES if self.pitch else 0))


class LagFrontEnd(FrontEnd):
    """Its frames are autocorrelations over their prediction residual, in place of cepstra."""

    @property
    def uses_lags(self) -> bool:
        return True
