"""A wake word, and then a command.

One listener hears the wake word anywhere. Each wake word opens a window: a new listener for the
commands, whose stream starts where the wake word ended. So the wake word is not talk from which
a command must stand out, and the commands cost no time while nobody has asked for them.
"""

from collections import deque
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from recognizer.arrays import Array
from recognizer.audio.sound import as_float
from recognizer.errors import AudioError, UsageError
from recognizer.features.track import Recent
from recognizer.words.confidence.decision import Policy
from recognizer.words.result import Result, later
from recognizer.words.scoring import Scorer
from recognizer.words.streaming.listening import Listener

REPLAYED_SECONDS = 4
"""A wake word is found within this of its end, and the command may have begun by then."""
USUAL_DELAY_SECONDS = 0.45
"""It is nearly always found within this. A command waits as long, in case it was the wake word."""
TAIL_SECONDS = 0.15
"""A sound that ends within this of a wake word's end is only the last of it."""
LONGEST_COMMAND_SECONDS = 15
"""A command need only start in time, so a window is listened to for this much longer."""
OPEN_WINDOWS = 2
"""A second wake word may be part of the command, as in "computer, turn the computer off"."""


@dataclass(eq=False)
class _Window:
    listener: Listener
    wake: Result
    opens: float
    """Where the listener's stream starts, in seconds."""
    closes: float
    """A command must start before this."""


class WakeListener:
    """Is fed one stream, as a `Listener` is. It gives each wake word, and what follows it."""

    def __init__(
        self, wake: Listener, scorer: Scorer, rate: int, policy: Policy, within: float
    ) -> None:
        """`scorer` and `policy` are those of the commands. `within` is in seconds."""
        self.wake = wake
        self.scorer = scorer
        self.rate = rate
        self.policy = policy
        self.within = within
        self.on_missed_wake: Callable[[Result], object] = lambda result: None
        """Is told of each refusal of the wake listener outside a window. Those are not given."""
        self._heard = Recent(REPLAYED_SECONDS * rate)
        self._unheard: Array | None = None
        """(frames, channels) fewer than are wanted."""
        self._windows: deque[_Window] = deque(maxlen=OPEN_WINDOWS)
        self._held: deque[Result] = deque()
        self._answered_until = 0.0

    @property
    def is_awake(self) -> bool:
        """Whether a command that starts now would count."""
        return any(self._seconds < window.closes for window in tuple(self._windows))

    def adopt(self, policy: Policy, scorer: Scorer) -> None:
        """Hear the commands by these from now on."""
        is_new, self.scorer, self.policy = scorer is not self.scorer, scorer, policy
        if is_new and self._windows:
            wake = self._windows[-1].wake
            self._windows.clear()
            self._held.clear()
            self._open(wake)
        for window in self._windows:
            window.listener.adopt(policy)

    def feed(self, chunk: ArrayLike) -> Iterator[Result]:
        """The results that these (frames,) or (frames, channels) samples settle."""
        samples = as_float(chunk, self.wake.name)
        samples = samples[:, None] if samples.ndim == 1 else samples
        if self._unheard is None:
            self._unheard = samples[:0]
        if self._unheard.shape[1] != samples.shape[1]:
            raise AudioError(f"{self.wake.name}: its number of channels changes; export it as mono")
        self._unheard = np.concatenate([self._unheard, samples])
        while len(self._unheard) >= (size := self._frames_wanted()):
            block, self._unheard = self._unheard[:size], self._unheard[size:]
            yield from self._hear(block)

    def finish(self) -> Iterator[Result]:
        """What the end of the stream cuts short."""
        if self._unheard is None:
            return
        yield from self._hear(self._unheard)
        yield from self._of_wake_words(self.wake.finish())
        for window in tuple(self._windows):
            self._hold(window, window.listener.finish())
        yield from self._release(np.inf)

    @property
    def _seconds(self) -> float:
        return self._heard.stop / self.rate

    def _frames_wanted(self) -> int:
        """Until anything can happen. So the way that the stream is cut changes nothing."""
        wanted = [self.wake.frames_wanted, *(one.listener.frames_wanted for one in self._windows)]
        if self._held:
            due = _end(self._held[0]) + USUAL_DELAY_SECONDS
            wanted.append(max(round(due * self.rate) + 1 - self._heard.stop, 1))
        return min(wanted)

    def _hear(self, block: Array) -> Iterator[Result]:
        self._heard.extend(block)
        for window in tuple(self._windows):
            self._hold(window, window.listener.feed(block))
            if self._seconds > window.closes + LONGEST_COMMAND_SECONDS:
                self._windows.remove(window)
        yield from self._of_wake_words(self.wake.feed(block))
        yield from self._release(self._seconds - USUAL_DELAY_SECONDS)

    def _of_wake_words(self, results: Iterable[Result]) -> Iterator[Result]:
        for result in results:
            if not result.word:
                awake_until = max([self._answered_until, *(one.closes for one in self._windows)])
                if _start(result) >= awake_until:
                    self.on_missed_wake(result)
                continue
            self._held = deque(held for held in self._held if not _is_mostly(held, result))
            yield from self._release(np.inf)
            # A wake word inside a command that has just been accepted was only part of it.
            if (_start(result) + _end(result)) / 2 > self._answered_until:
                self._open(result)
                yield replace(result, wake=True)

    def _open(self, wake: Result) -> None:
        first = max(round(_end(wake) * self.rate), self._heard.first)
        listener = Listener(self.scorer, self.rate, self.policy, self.wake.file)
        window = _Window(listener, wake, first / self.rate, _end(wake) + self.within)
        self._windows.append(window)
        self._hold(window, listener.feed(self._heard.between(first, self._heard.stop)))

    def _hold(self, window: _Window, results: Iterable[Result]) -> None:
        """Only the newest window tells of refusals, since an older one would tell them again."""
        newest = self._windows[-1]
        for result in (later(result, window.opens) for result in results):
            is_wanted = result.word or window is newest
            is_in_time = (
                _start(result) < window.closes and _end(result) > window.opens + TAIL_SECONDS
            )
            if is_wanted and is_in_time and not _is_mostly(result, newest.wake):
                self._held.append(result)

    def _release(self, until: float) -> Iterator[Result]:
        """The held results that ended by then. The first accepted one closes every window."""
        while self._held and _end(self._held[0]) <= until:
            result = self._held.popleft()
            if result.word:
                self._answered_until = _end(result)
                self._windows.clear()
                self._held.clear()
            yield result


def wake_policy(scorer: Scorer, threshold: float | None) -> Policy:
    """A wake word is heard anywhere."""
    try:
        scorer.check_anywhere()
    except UsageError as error:
        raise UsageError(f"the model can't give wake words: {error}") from None
    return scorer.policy(None, threshold, anywhere=True)


def _is_mostly(result: Result, wake: Result) -> bool:
    """Whether the wake word takes up over half of it."""
    shared = min(_end(result), _end(wake)) - max(_start(result), _start(wake))
    return 2 * shared > _end(result) - _start(result)


def _start(result: Result) -> float:
    return result.start or 0


def _end(result: Result) -> float:
    return result.end or 0
