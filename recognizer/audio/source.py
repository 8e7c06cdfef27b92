"""An open recording, whatever it comes from."""

from collections.abc import Iterator
from dataclasses import dataclass, field

from recognizer.arrays import Array
from recognizer.errors import log


@dataclass
class Source:
    """`warnings` is complete once `blocks` has run out."""

    name: str
    rate: int = 0
    blocks: Iterator[Array] = field(default_factory=lambda: iter(()))
    """(frames, channels) float32."""
    warnings: list[str] = field(default_factory=list)
    _logs_warnings: bool = False

    def warn(self, warning: str) -> None:
        """Say each thing once."""
        if warning not in self.warnings:
            self.warnings.append(warning)
            if self._logs_warnings:
                log.warning(f"{self.name}: {warning}")

    def log_warnings(self) -> None:
        """Those so far, and the rest as they come. A live stream may have no end to wait for."""
        self._logs_warnings = True
        for warning in self.warnings:
            log.warning(f"{self.name}: {warning}")
