"""What a program listens with: a stream's results, by polling, by a callback or chunk by chunk."""

import math
import threading
from collections.abc import Callable, Iterable, Iterator
from contextlib import AbstractContextManager, ExitStack
from dataclasses import replace
from functools import partial
from itertools import takewhile
from typing import Any, Self

from numpy.typing import ArrayLike

from recognizer.arrays import Array
from recognizer.audio import capture
from recognizer.audio.inputs import Bytes, PcmStream, is_bytes
from recognizer.audio.sound import as_float, check_format, chosen_channel
from recognizer.audio.source import Source
from recognizer.corpus.unsorted import Unsorted
from recognizer.errors import UsageError, log
from recognizer.files import PathLike
from recognizer.words.confidence.decision import Policy
from recognizer.words.grammar.reading import SentenceFiles
from recognizer.words.recognizer import NO_SECOND_STAGE, Recognizer, as_model
from recognizer.words.result import Result
from recognizer.words.streaming.inbox import Inbox
from recognizer.words.streaming.keeping import Keeper
from recognizer.words.streaming.listening import Listener
from recognizer.words.streaming.switching import SwitchingListener
from recognizer.words.streaming.waking import WakeListener, wake_policy

WITHIN_SECONDS = 5.0
"""Time to think of a command after the wake word, and too little to forget having said that."""
SAMPLES = "the samples"


class LiveRecognizer:
    """Listens to one stream: the microphone in a `with` block, or the chunks that it is fed.

    Parameters
    ----------
    model
        A `Recognizer`, or a file that `Recognizer.load` opens. It may be changed later.
    sentences
        As for `Recognizer.load`.
    wake
        Another. The words or sentences of `model` then count only after one of its words.
    within
        The seconds after a wake word in which a command must start.
    wake_threshold
        The confidence that a wake word needs. The default is its model's own.
    only, threshold, reject, anywhere
        As for `Recognizer.listen`. They apply to `model`, and the first two may be changed later.
    second_stage
        Turn the second stage on or off, for each model that has one. The default is as trained.
    on_result
        Called with each result, on the thread that listens.
    save
        A corpus's folder, in which to keep each accepted word and near miss until it is sorted.
    sample_rate
        That of the chunks which you will `feed`, in Hz. Without it, the microphone is used.
    channels
        How many there are in chunks of bytes.
    channel
        The one to listen to, counted from 1. The default is to mix them all.
    device
        The microphone: a number, or part of its name.

    Examples
    --------
    >>> with LiveRecognizer(only=["one", "two"]) as live:  # doctest: +SKIP
    ...     print(live.poll(timeout=10))
    >>> LiveRecognizer(sample_rate=8000).feed([0.0] * 800)
    []
    """

    def __init__(
        self,
        model: Recognizer | PathLike | None = None,
        *,
        sentences: SentenceFiles | None = None,
        wake: Recognizer | PathLike | None = None,
        within: float = WITHIN_SECONDS,
        wake_threshold: float | None = None,
        only: Iterable[str] | None = None,
        threshold: float | None = None,
        reject: bool = True,
        anywhere: bool = False,
        second_stage: bool | None = None,
        on_result: Callable[[Result], object] | None = None,
        save: PathLike | None = None,
        sample_rate: int | None = None,
        channels: int = 1,
        channel: int | None = None,
        device: str | int | None = None,
    ) -> None:
        if not 0 < within < math.inf:
            raise UsageError(f"within must be a number of seconds above 0, not {within}")
        if wake is None and wake_threshold is not None:
            raise UsageError("wake_threshold goes with wake")
        if sample_rate is not None:
            check_format(SAMPLES, sample_rate, channels)
        if sample_rate is not None and device is not None:
            raise UsageError("sample_rate is for chunks that you feed, and device for a microphone")
        model = _loaded(model, second_stage, sentences)
        self.wake = None if wake is None else _loaded(wake, second_stage)
        check_second_stage([model, self.wake] if self.wake else [model], second_stage)
        self._second_stage = second_stage
        self._own_threshold = threshold
        policy = model.scorer.policy(None, threshold, reject, anywhere=anywhere, only=only)
        self._current = model, policy
        """Replaced whole, so that the thread which listens never sees one without the other."""
        self._wake_policy = wake_policy(self.wake.scorer, wake_threshold) if self.wake else None
        self._within = within
        self._on_result = on_result
        self._unsorted = None if save is None else Unsorted(save)
        self._sample_rate = sample_rate
        self._pcm = PcmStream(channels)
        self._channel = channel
        self._device = None if device is None else str(device)
        self._listener: SwitchingListener | WakeListener | None = None
        self._keeper: Keeper | None = None
        self._inbox = Inbox()
        self._thread: threading.Thread | None = None
        self._is_stopping = False
        self._is_calling_back = False
        if sample_rate is not None:
            self._begin(sample_rate)

    @property
    def model(self) -> Recognizer:
        """Any thread may set this. The new one hears all that has had no result yet."""
        return self._current[0]

    @model.setter
    def model(self, model: Recognizer | PathLike | None) -> None:
        model, old = _loaded(model, self._second_stage), self._policy
        self._current = (
            model,
            model.scorer.policy(
                None, self._own_threshold, old.reject, anywhere=old.anywhere, only=old.only
            ),
        )

    @property
    def only(self) -> frozenset[str] | None:
        """The words that may be answers, or None for all. Any thread may set this."""
        return self._policy.only

    @only.setter
    def only(self, words: Iterable[str] | None) -> None:
        model, policy = self._current
        self._current = model, replace(policy, only=model.scorer.policy(only=words).only)

    @property
    def threshold(self) -> float:
        """The confidence that a word needs. Any thread may set this; None is the model's own."""
        return self._policy.threshold

    @threshold.setter
    def threshold(self, threshold: float | None) -> None:
        model, policy = self._current
        checked = model.scorer.policy(threshold=threshold).threshold
        self._current, self._own_threshold = (model, replace(policy, threshold=checked)), threshold

    @property
    def _policy(self) -> Policy:
        return self._current[1]

    @property
    def is_awake(self) -> bool:
        """Whether a command that starts now would count. Without `wake`, any does."""
        listener = self._listener
        return listener.is_awake if isinstance(listener, WakeListener) else self.wake is None

    def feed(self, chunk: Bytes | ArrayLike) -> list[Result]:
        """The results that this chunk settles. The sizes of the chunks don't affect them.

        Parameters
        ----------
        chunk
            Samples of shape (frames,) or (frames, channels), or bytes of 16-bit PCM.

        Examples
        --------
        >>> LiveRecognizer(sample_rate=16000).feed(bytes(3200))
        []
        """
        if self._sample_rate is None:
            raise UsageError("chunks need their rate: LiveRecognizer(..., sample_rate=...)")
        if self._inbox.is_closed:
            raise UsageError("the stream has been finished; make a new LiveRecognizer")
        given: Any = chunk
        samples = as_float(self._pcm.samples(given) if is_bytes(given) else given, SAMPLES)
        samples = samples[:, None] if samples.ndim == 1 else samples
        return list(self._hear(chosen_channel(SAMPLES, samples, self._channel)))

    def finish(self) -> list[Result]:
        """End the stream. A fed one may give a last result, which the end has cut short.

        Examples
        --------
        >>> LiveRecognizer(sample_rate=16000).finish()
        []
        """
        if self._thread:
            self._is_stopping = True
            if self._thread is not threading.current_thread():
                self._thread.join()
            return []
        if self._is_calling_back:  # The listener is in the middle of a chunk.
            self._inbox.close()
        if self._listener is None or self._inbox.is_closed:
            return []
        try:
            return list(self._deliver(self._adjusted().finish()))
        finally:
            self._inbox.close()

    def poll(self, timeout: float | None = 0) -> Result | None:
        """The next result, or None if there is none yet. If listening has failed, this raises why.

        Parameters
        ----------
        timeout
            The seconds to wait for one. None waits for as long as the stream lasts.

        Examples
        --------
        >>> LiveRecognizer(sample_rate=16000).poll() is None
        True
        """
        if self._listener is None:
            raise UsageError("nothing is being heard; open the microphone in a `with` block")
        return self._inbox.get(timeout)

    def __iter__(self) -> Iterator[Result]:
        """Each result as it comes, until the stream is finished."""
        while result := self.poll(None):
            yield result

    def __enter__(self) -> Self:
        if self._sample_rate is not None:
            return self
        if self._thread:
            raise UsageError("the microphone is open already")
        with ExitStack() as stack:
            source = stack.enter_context(microphone_for(self, self._device, self._channel))
            self._begin(source.rate, source.name)
            self._is_stopping = False
            self._thread = threading.Thread(
                target=self._listen, args=(source, stack.pop_all()), daemon=True
            )
            self._thread.start()
        return self

    def __exit__(self, kind: object, error: BaseException | None, trace: object) -> None:
        if error and self._thread is None:
            self._inbox.close()
        self.finish()
        self._thread = None
        if error is None:
            self._inbox.raise_any_error()

    def follow(self, source: Source, name: str) -> Iterator[Result]:
        """All the results of an open source. This is for the command line, and may change."""
        self._begin(source.rate, name)
        for block in source.blocks:
            yield from self._hear(block)
        yield from self._deliver(self._adjusted().finish())

    def _begin(self, rate: int, name: str | None = None) -> None:
        """A new stream."""
        rate, (model, policy) = int(rate), self._current
        self._inbox = Inbox()
        self._keeper = Keeper(self._unsorted, rate) if self._unsorted else None
        if self.wake is None or self._wake_policy is None:
            self._listener = SwitchingListener(Listener(model.scorer, rate, policy, name), rate)
            return
        wake = Listener(self.wake.scorer, rate, self._wake_policy, name)
        self._listener = WakeListener(wake, model.scorer, rate, policy, self._within)
        if self._keeper:
            threshold = self._wake_policy.threshold
            self._listener.on_missed_wake = partial(self._keeper.keep, threshold=threshold)

    def _listen(self, source: Source, opened: ExitStack) -> None:
        """The thread that hears the microphone."""
        try:
            with opened:
                for block in takewhile(lambda _: not self._is_stopping, source.blocks):
                    list(self._hear(block))
        except BaseException as error:
            # A program that only has a callback would learn of this too late.
            log.warning(f"listening has stopped: {error!r}")
            self._inbox.close(error)
        else:
            self._inbox.close()

    def _hear(self, samples: Array) -> Iterator[Result]:
        if self._keeper:
            self._keeper.hear(samples)
        return self._deliver(self._adjusted().feed(samples))

    def _adjusted(self) -> SwitchingListener | WakeListener:
        """The listener, which only its own thread may tell of a new model or policy."""
        assert self._listener
        model, policy = self._current
        self._listener.adopt(policy, model.scorer)
        return self._listener

    def _deliver(self, results: Iterable[Result]) -> Iterator[Result]:
        for result in results:
            if self._keeper:
                self._keeper.keep(result, self._policy.threshold)
            self._inbox.put(result)
            self._call_back(result)
            yield result
            if self._is_stopping or self._inbox.is_closed:
                return
            self._adjusted()  # The program may have answered this result with a new menu.

    def _call_back(self, result: Result) -> None:
        self._is_calling_back = True
        try:
            if self._on_result:
                self._on_result(result)
        finally:
            self._is_calling_back = False


def microphone_for(
    live: LiveRecognizer, device: str | None, channel: int | None
) -> AbstractContextManager[Source]:
    """At a rate that is enough for its models."""
    rates = [model.settings.sample_rate for model in (live.model, live.wake) if model]
    return capture.microphone(device, max(*rates, capture.MICROPHONE_RATE), channel)


def check_second_stage(models: Iterable[Recognizer], is_wanted: bool | None) -> None:
    """Of models that listen together, it is enough that one has it."""
    if is_wanted and not any(model.has_second_stage for model in models):
        raise UsageError(f"the model {NO_SECOND_STAGE}")


def _loaded(
    model: Recognizer | PathLike | None,
    second_stage: bool | None,
    sentences: SentenceFiles | None = None,
) -> Recognizer:
    loaded = as_model(model, sentences)
    return loaded.with_second_stage(second_stage) if loaded.has_second_stage else loaded
