"""Reads a string of words. The network proposes a stretch for each, and each is then judged."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import chain, pairwise

import numpy as np

from recognizer.arrays import Array, Batch
from recognizer.audio.sound import Sound
from recognizer.audio.speech import Clip
from recognizer.errors import AudioError, UsageError
from recognizer.features.settings import FrontEnd
from recognizer.features.track import Surroundings, Track
from recognizer.hmm.graph import Graph
from recognizer.hmm.topology import Topology
from recognizer.words.chains import BACKGROUND_STATES, ENTER_WORD
from recognizer.words.network import Junctions, Network, Segment, Tokens
from recognizer.words.result import Result
from recognizer.words.scoring import Policy, Scorer, Stretch
from recognizer.words.sentences.scoring import SentenceScorer
from recognizer.words.vocabulary import Vocabulary

MARGIN_FRAMES = 10
"""How much of the pause on each side of a word is judged with it."""
SAFE_LEAD = 1.0
"""In word costs. With this lead over any other number of words, a reading's count is beyond doubt.
A count that the user gives is worth as much."""
WORD_COST = 4
"""Each word costs this many frames' worth of what speech gains over background, so that a sound
is not split, or an echo named, just to fit it a little better."""
MOST_RECOUNTED = 50
"""Every count has its own copy of the words. So with more, only those found are tried again."""


def read_string(
    scorer: Scorer, file: str | None, sound: Sound, count: int | None, policy: Policy
) -> Result:
    """A string is only as sure as its least sure word."""
    if isinstance(scorer, SentenceScorer):
        raise UsageError("a model of sentences hears only those, so leave out connected")
    if not isinstance(scorer.vocabulary, Vocabulary):
        raise UsageError("a DTW model can't read connected words; use an HMM")
    if count is not None and count < 1:
        raise UsageError(f"count must be at least 1, not {count}")
    clip = scorer.clip(sound, one_word=False)
    nothing = Result(file=file, status="no_speech", warnings=clip.warnings, words=())
    if not len(clip.samples):
        return nothing
    track = scorer.track(clip) if scorer.tandem.embedding else None
    steps = Batch.of([track.vectors.rows]) if track else None
    strings = _Strings(scorer.vocabulary, scorer.tandem.analyse([clip.samples], steps).batch.frames)
    segments = strings.best(count)
    if count and not segments:
        seconds = len(clip.samples) / scorer.front.sample_rate
        raise AudioError(
            f"{file or 'the samples'}: lasts {seconds:.2f} s, too short for {count} words; "
            "check the count, or leave it out"
        )
    if not segments:
        return nothing

    lead = strings.lead(segments) + (SAFE_LEAD if count else 0)
    stretches = list(_stretches(scorer, file, clip, track, segments, max(SAFE_LEAD - lead, 0)))
    strict = replace(policy, top=None, reject=True, connected=True)
    found = _timed(scorer, clip, segments, scorer.judge(stretches, strict))
    spoken = [word for word in found if word.status != "no_speech"]
    # A knock between two words is no word, unless a count asks for one there.
    words = found if count and spoken else spoken
    if not policy.reject:
        words = [word.named() for word in words or found if word.alternatives]
    if not words:
        return nothing

    names = [word.word for word in words if word.word]
    is_named = len(names) == len(words)
    return Result(
        file=file,
        status="ok" if is_named else "unknown",
        word=" ".join(names) if is_named else None,
        confidence=min(word.confidence for word in words),
        start=words[0].start,
        end=words[-1].end,
        warnings=clip.warnings,
        words=tuple(words),
    )


class _Strings:
    """The strings of a vocabulary's words that may be in the frames of one recording."""

    def __init__(self, vocabulary: Vocabulary, frames: Array) -> None:
        self._vocabulary = vocabulary
        self._frames = frames
        self._word_cost = WORD_COST * _mean_lead(vocabulary.table_pieces(frames))
        self._words, self._pause = units(vocabulary.models.topologies, self._word_cost)

    def best(self, count: int | None) -> list[Segment]:
        """Exactly `count` words, or any number, with a pause allowed before, between and after.

        Empty if there is no word, or if the frames are too few for `count`.
        """
        if count is not None and count > len(self._frames):
            return []
        words = range(len(self._words))
        return self._search(Junctions.row(words, count) if count else Junctions.loop(words)).best()

    def lead(self, segments: list[Segment]) -> float:
        """How far that string is ahead of the best with any other count, in word costs."""
        words = list(range(len(self._words)))
        if len(words) > MOST_RECOUNTED:
            words = sorted({one.word for one in segments})
        count = len(segments)
        scores = self._search(Junctions.row(words, count + 1)).at_junctions
        return (scores[count] - np.delete(scores, count).max()) / max(self._word_cost, 1)

    def _search(self, junctions: Junctions) -> Tokens:
        rows = chain.from_iterable(self._vocabulary.table_pieces(self._frames))
        return Network(junctions, self._words, self._pause).search(rows)


def units(topologies: tuple[Topology, ...], word_cost: float) -> tuple[list[Graph], Graph]:
    """For a network: each word without its background, and the pause."""
    *words, pause = (topology.graph for topology in topologies)
    leave_pause = np.full(len(pause), np.log(ENTER_WORD))
    return [_bare_word(graph, word_cost) for graph in words], replace(pause, end=leave_pause)


def _bare_word(graph: Graph, cost: float) -> Graph:
    """A word's own nodes. It is left by the arcs that led on to the background."""
    (own,) = np.nonzero(graph.column >= BACKGROUND_STATES)
    steps = graph.square(np.exp(graph.weight))[own]
    leaving = steps[:, own[-1] + 1 :].sum(axis=1)
    bare = Graph.dense(np.exp(graph.start[own]), steps[:, own], leaving, graph.column[own])
    return replace(bare, start=bare.start - cost)


def _mean_lead(tables: Iterable[Array]) -> float:
    """How far the best state is ahead of the background, over the frames where it is at all."""
    leads = [table.max(axis=1) - table[:, :BACKGROUND_STATES].max(axis=1) for table in tables]
    lead = np.concatenate(leads)
    return float(lead.sum() / max(np.count_nonzero(lead), 1))


def _stretches(
    scorer: Scorer,
    file: str | None,
    clip: Clip,
    track: Track | None,
    segments: list[Segment],
    miscount: float,
) -> Iterator[Stretch]:
    """With the embedding, any speech that no word accounts for is in each one's surroundings."""
    pieces = _pieces(scorer.front, clip, segments)
    if track is None:
        yield from (Stretch(file, piece, Surroundings(miscount=miscount)) for piece in pieces)
        return
    times = (scorer.times(clip, segment.first, segment.stop) for segment in segments)
    spans = [(track.step_at(start), track.step_at(end)) for start, end in times]
    for piece, span in zip(pieces, spans, strict=True):
        around = track.around(span, spans, whole=True)
        first = track.step_at(piece.offset)
        steps = track.vectors.between(first, first + len(piece.samples) // track.step + 1)
        yield Stretch(file, piece, around._replace(miscount=miscount), steps)


def _timed(
    scorer: Scorer, clip: Clip, segments: list[Segment], words: list[Result]
) -> list[Result]:
    """The results, with times even where there is no speech, and with none that overlap."""
    for number, segment in enumerate(segments):
        if words[number].start is None:
            start, end = scorer.times(clip, segment.first, segment.stop)
            words[number] = replace(words[number], start=start, end=end)
    # Frames overlap, so a word may seem to end just after the next begins.
    for number, (word, following) in enumerate(pairwise(words)):
        words[number] = replace(word, end=min(word.end or 0, following.start or 0))
    return words


def _pieces(front: FrontEnd, clip: Clip, segments: list[Segment]) -> list[Clip]:
    """Each word with its margins, which stop short of its neighbours."""
    pieces = []
    for number, segment in enumerate(segments):
        previous_stop = segments[number - 1].stop if number else 0
        first = max(segment.first - MARGIN_FRAMES, previous_stop)
        stop = segment.stop + MARGIN_FRAMES
        if number + 1 < len(segments):
            stop = min(stop, segments[number + 1].first)
        start = first * front.hop_samples
        end = (stop - 1) * front.hop_samples + front.frame_samples
        pieces.append(Clip(clip.samples[start:end], clip.offset + start / front.sample_rate, ()))
    return pieces
