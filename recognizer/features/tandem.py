"""The whole front end: each frame's cepstra, then any pitch, and lastly any embedding."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache

import numpy as np
import soxr

from recognizer.arrays import Array, Batch
from recognizer.features import frontend, mel, pitch, spectra
from recognizer.features.embedding import Embedding
from recognizer.features.frontend import Analysis
from recognizer.features.settings import FrontEnd


@dataclass(frozen=True, eq=False)
class Tandem:
    front: FrontEnd
    embedding: Embedding | None = None

    @property
    def dimensions(self) -> int:
        return self.front.pitch_columns.stop + (self.embedding.components if self.embedding else 0)

    def analyse(self, clips: Sequence[Array], steps: Batch | None = None) -> Analysis:
        """The frames of each clip. They depend neither on its loudness nor on the other clips.

        If the clips are cut from a stream, `steps` may be its embedding for the same segments.
        """
        power = spectra.power_spectra(self.front, clips)
        cepstral = frontend.analyse_spectra(self.front, power)
        frames = cepstral.batch
        parts = [frames.frames]
        if self.front.pitch:
            parts.append(pitch.features(self.front, clips, frames))
        if self.embedding:
            # A network that was taught on whole clips does better if it hears each one afresh.
            if steps is None or not self.embedding.running:
                steps = self.embedding.of_clips(self._mel_bands(clips, power))
            parts.append(self._at_frames(steps, frames))
        return Analysis(frames.like(np.hstack(parts)), cepstral.levels)

    def _mel_bands(self, clips: Sequence[Array], power: Batch) -> Batch:
        """What the network hears. It comes from the same `power` spectra, if they suit it."""
        if _framing(self.front) != _framing(mel.FRONT_END):
            rates = self.front.sample_rate, mel.FRONT_END.sample_rate
            resampled = [soxr.resample(clip, *rates) for clip in clips]
            power = spectra.power_spectra(mel.FRONT_END, resampled)
        return power.like(power.frames @ _mel_filters())

    def _at_frames(self, steps: Batch, frames: Batch) -> Array:
        """(frames, components): the network's steps, interpolated to the middle of each frame."""
        own, stride = mel.FRONT_END, mel.STACK.stride
        frame_in_clip = np.arange(len(frames.frames)) - frames.spread(frames.bounds[:-1])
        middle_ms = frame_in_clip * self.front.hop_samples * 1000 / self.front.sample_rate
        middle_ms += self.front.frame_ms / 2
        first_step_ms = (own.frame_ms + (stride - 1) * own.hop_ms) / 2
        last_step = frames.spread(steps.lengths - 1)
        place = ((middle_ms - first_step_ms) / (stride * own.hop_ms)).clip(0, last_step)

        before = place.astype(int)
        after = np.minimum(before + 1, last_step)
        share = (place - before).astype(np.float32)[:, None]
        first_step = frames.spread(steps.bounds[:-1])
        return (1 - share) * steps.frames[first_step + before] + share * steps.frames[
            first_step + after
        ]


def _framing(front: FrontEnd) -> tuple[float, ...]:
    """Front ends that agree in these have the same power spectra."""
    sizes = front.frame_samples, front.hop_samples, spectra.fft_size(front)
    return front.sample_rate, front.preemphasis, *sizes


_mel_filters = cache(mel.filters)
