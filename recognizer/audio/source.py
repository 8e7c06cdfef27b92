"""An open recording, whatever it comes from."""

from collections.abc import Iterator
from dataclasses import dataclass, field

from recognizer.arrays import Array


@dataclass
class Source:
    """`warnings` is complete once `blocks` has run out."""

    name: str
    rate: int = 0
    blocks: Iterator[Array] = field(default_factory=lambda: iter(()))
    """(frames, channels) float32."""
    warnings: list[str] = field(default_factory=list)

    def warn(self, warning: str) -> None:
        """Say each thing once."""
        if warning not in self.warnings:
            self.warnings.append(warning)
