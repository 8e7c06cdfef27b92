"""What the service will take from a client. docs/home-assistant.md lists the same."""

from recognizer.errors import RecognizerError

CONNECTIONS = 64
"""Open at once. Home Assistant keeps one for each device that waits for its wake word."""
HEADER_BYTES = 64_000
"""For the line that opens an event."""
EVENT_BYTES = 1_000_000
"""For all that follows that line. Home Assistant's audio comes 320 bytes at a time."""
COMMAND_SECONDS = 30
"""Home Assistant itself stops at 15."""
COMMAND_BYTES = 12_000_000
"""That time at 48 kHz in two channels of 32 bits."""
IDLE_SECONDS = 60
"""For the rest of an event to arrive, or for the client to take a reply. Between two events a
client may be silent for ever, as a muted satellite is, unless a new client needs its place."""


class Refusal(RecognizerError):
    """The client is told this, and its connection is closed."""

    def __init__(self, code: str, message: str) -> None:
        super().__init__(message)
        self.code = code
