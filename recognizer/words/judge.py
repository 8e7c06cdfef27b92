"""The one decision: is this stretch of sound the word that fits it best?

A whole file, the search, the endpointer and the word network only propose stretches. Then:

1. `weigh` turns a stretch and its surroundings into named evidence.
2. A `Judge` turns that into a confidence: the chance that this is a known word, times the chance
   that it is this one. A known word must be neither some other word nor a scrap of talk.
3. Where stretches overlap, `surest` keeps one.

The weights were fitted to this evidence, so its constants are part of the model file's format.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple, Protocol, TypeVar

import numpy as np

from recognizer.arrays import Array, Batch, logistic
from recognizer.features.embedding import unit_length
from recognizer.features.track import Surroundings
from recognizer.features.weights import Weights
from recognizer.words import plain
from recognizer.words.chains import BACKGROUND_STATES
from recognizer.words.matches import IMPOSSIBLE_SCORE, Alignments, Matches, contenders, stays
from recognizer.words.templates import Templates
from recognizer.words.verifier import Verifier
from recognizer.words.vocabulary import Vocabulary

Evidence = dict[str, Array]
"""By name, a value for each stretch."""
Setting = Literal["apart", "anywhere", "string"]
"""Whether a word must stand apart from talk, may lie inside it, or runs into the next word."""

STEADY_DB = 3
"""A sound whose level varies by no more than this is a tone, and not a word."""
STEADY_FRAMES = 30
"""It must last so many frames, since a short piece of a vowel is steady too."""
AUDIBLE_DB = (-30, -15)
"""A frame counts for almost nothing at the first level below the peak, and fully at the second."""
LOUD_DB = (-25, -10)
"""The same, where a faint background must not count against the word."""
LEAST_WEIGHT = 1e-3
"""No frame counts for less, so that there is always a mean."""
WEAKEST_SHARE = 0.25
"""A word is only as good as its weakest part of this size: "tree" has the rest of "three"."""
STRAY_COSINE = 0.4
"""A frame that is less like its state than this is some other sound."""
LEAST_STEADINESS = 0.3
"""A state whose frames had nothing in common is no yardstick."""
QUIET_REACH = 2
"""The quietest level is averaged over this many frames on each side."""
LEAST_SPEECH = 0.5
"""With less than this share of the speech that its word should have, a sound is not speech."""
SPEECH_SLACK = 0.1
"""But it may always lack this much. A whistle has so little speech that its share is chance."""
SOUND_SPEECH = 0.3
"""A word that was taught with less speech than this is a sound, such as a whistle or a click."""
LEAST_GAIN = 10
"""In log likelihood. It keeps a share of the gain over silence small where there is none."""
MANY_WORDS = 20
"""No larger vocabulary is in the fit, so any counts as one of this size."""
LEAST_COST = 0.1
"""Added to a template's cost, so that a take which is its own template is not infinitely sure."""
TEMPLATE_SCALES = (5, 20)
"""These bring the best log cost, and its lead, to about the range of an HMM's evidence."""
TEMPLATE_RANGE_DB = 6
"""To a template, a take whose level varies by less than this holds no word."""
RESEMBLANCE = {
    "likeness": "the mean cosine of the word's states to their frames",
    "weakest_states": "the same in the word's weakest part",
    "weakest_frames": "the same in the weakest part of all the loud speech, in the word or not",
    "general": "how near the frames are to sounds that people make anyway",
    "gain": "how much speech fits the word better than those sounds",
    "stray": "how much loud speech fits nothing",
    "steadiness": "how alike the frames of each of those states were in training",
    "relative": "`likeness`, as a share of that",
}
"""What a verifier finds. A second stage has one of its own, and so gives each of these again."""
EVIDENCE = RESEMBLANCE | {
    "clarity": "how far the peak is above the noise. Less is asked of a noisy take",
    "brevity": "how much shorter it is than the word usually is, as a log below zero",
    "sound": "whether the word was taught as a sound that is not speech",
    "sound_explained": "if so, how well its HMM fits, since all sounds are alike to the embedding",
    "decoy": "how like it is to the model's own examples of what to refuse",
    "before": "how loud the speech before it is",
    "after": "how loud the sound after it is",
    "talk": "how much has been said lately",
    "before_in_noise": "`before`, where there is noise too",
    "talk_in_noise": "`talk`, where there is noise too",
    "miscount": "in a string, how well another number of words would fit",
    "words": "how many words might have fitted by chance",
    "lone_word": "whether there is only one",
}
"""With the embedding. A model without it has only the evidence that `plain.py` names."""
AROUND = ("before", "after", "talk", "before_in_noise", "talk_in_noise")
"""The evidence of other speech near a stretch."""


def weigh(
    vocabulary: Vocabulary | Templates,
    matches: Matches,
    frame_seconds: float,
    surroundings: Sequence[Surroundings] = (Surroundings(),),
) -> Evidence:
    """The evidence for each stretch's best word. One `surroundings` may serve for all.

    Two names have no weight. `is_word` is false where there is nothing to judge, and `leads` is
    (stretches, rivals): how far the best word is ahead of each of the next. With pitch there
    is also `in_tone`, the chance that a stretch has that word's tone.
    """
    stretches, words = matches.scores.shape
    around = np.broadcast_to(surroundings, (stretches, len(Surroundings._fields)))
    before, after, noise, talk, miscount = around.T
    evidence = {
        # Squared, because a television that is a little too loud matters far less than a phrase.
        "before": before**2,
        "after": after**2,
        "talk": talk,
        # Noise blurs speech, so talk in noise is what most often resembles a word.
        "before_in_noise": before * noise,
        "talk_in_noise": talk * noise,
        "miscount": miscount,
        "words": np.full(stretches, np.log(min(words, MANY_WORDS))),
        "lone_word": np.full(stretches, words == 1),
        "decoy": np.zeros(stretches),
    }
    if isinstance(vocabulary, Vocabulary) and isinstance(matches, Alignments):
        pace = np.log(matches.word_frames / vocabulary.lengths[matches.scores.argmax(axis=1)])
        evidence["brevity"] = np.minimum(pace, 0)
        if vocabulary.decoys:
            evidence["decoy"] = vocabulary.decoys.likeness(matches.frames, matches.path)
        if vocabulary.tones:
            best = matches.scores.argmax(axis=1)
            evidence["in_tone"] = vocabulary.tones.in_tone(matches.frames, best)
        if vocabulary.verifier:
            evidence |= _by_the_embedding(matches, vocabulary.verifier, frame_seconds)
        else:
            evidence |= _by_the_states(matches)
    else:
        evidence |= _by_the_templates(matches)
    is_tone = (matches.ranges <= STEADY_DB) & (matches.frames.lengths >= STEADY_FRAMES)
    return evidence | {"is_word": evidence["is_word"] & ~is_tone}


def evidence_names(vocabulary: Vocabulary | Templates) -> set[str]:
    """Those that a model's file may give a weight."""
    if isinstance(vocabulary, Templates) or vocabulary.verifier is None:
        return {*plain.EVIDENCE, "miscount", "decoy"}
    return {*EVIDENCE}


def resemblance(
    matches: Alignments, heard: Array, verifier: Verifier, first: Verifier, frame_seconds: float
) -> Evidence:
    """Each frame is compared with its state, and with the nearest sound of general speech.

    `heard` is (frames, components) unit vectors for `verifier`. The `first` says what is speech.
    """
    takes, path, levels = matches.frames, matches.paths[:, 0], matches.levels
    cosines = np.einsum("ij,ij->i", heard, verifier.directions[path])
    general = (heard @ verifier.sounds.T).max(axis=1)

    is_speech, should_be_speech = _speech_shares(matches, first)
    spoken = _weight(levels, AUDIBLE_DB) * is_speech
    loud = _weight(levels, LOUD_DB) * is_speech
    spoken_in_word = spoken * (path >= BACKGROUND_STATES)

    # Each state counts once, so that a sound which the word lacks can't be hurried past.
    own_stays = stays(matches.path)
    firsts = own_stays.bounds[:-1]
    states = Batch(firsts, np.searchsorted(firsts, takes.bounds))
    state_cosines = _mean(own_stays, cosines, spoken)
    state_weights = should_be_speech[firsts]
    # Less is asked of a state whose own frames differed in training.
    steadiness = verifier.steadiness[path[firsts]]
    relative = state_cosines / np.maximum(steadiness, LEAST_STEADINESS)

    def seconds_of(values: Array) -> Array:
        return frame_seconds * takes.reduce(np.add, values)

    return {
        "likeness": _mean(states, state_cosines, state_weights),
        "weakest_states": _weakest(states, state_cosines - steadiness / 2, state_weights),
        "weakest_frames": _weakest(takes, cosines, loud),
        "general": _mean(takes, general, spoken_in_word),
        "gain": np.sqrt(np.maximum(seconds_of((cosines - general / 2) * spoken_in_word), 0)),
        "stray": np.sqrt(seconds_of(np.maximum(STRAY_COSINE - cosines, 0) * loud)),
        "steadiness": _mean(states, steadiness, state_weights),
        "relative": _mean(states, relative, state_weights),
    }


def _speech_shares(matches: Alignments, verifier: Verifier) -> tuple[Array, Array]:
    """(frames,) from 0 to 1: how far each frame is speech, and how far its state is."""
    vectors = matches.frames.frames[:, -verifier.components :]
    lengths = np.sqrt(np.einsum("ij,ij->i", vectors, vectors))
    heard = vectors[:, 0] / np.maximum(lengths, np.finfo(np.float32).tiny)
    taught = verifier.directions[matches.paths[:, 0], 0]
    return np.clip(1 - heard, 0, 1), np.clip(1 - taught, 0, 1)


def _by_the_embedding(matches: Alignments, verifier: Verifier, frame_seconds: float) -> Evidence:
    takes, path, levels = matches.frames, matches.paths[:, 0], matches.levels
    heard = unit_length(takes.frames[:, -verifier.components :])
    taught = verifier.directions[path]
    is_speech, should_be_speech = _speech_shares(matches, verifier)
    in_word = path >= BACKGROUND_STATES
    audible = _weight(levels, AUDIBLE_DB)
    spoken = audible * is_speech

    speech_heard = _mean(takes, is_speech, audible * in_word)
    speech_taught = _mean(takes, should_be_speech, audible * in_word)
    speech_needed = np.minimum(LEAST_SPEECH * speech_taught, speech_taught - SPEECH_SLACK)
    is_sound = speech_taught < SOUND_SPEECH
    smooth_levels = levels[takes.neighbours(QUIET_REACH)].mean(axis=0)
    # A lead means little where both words have the same sounds, as tones or two spellings do.
    rivals = np.einsum("ij,ikj->ik", taught, verifier.directions[matches.paths[:, 1:]])
    differences = np.where(is_sound[:, None], 1, _mean(takes, 1 - rivals, spoken[:, None]))
    return resemblance(matches, heard, verifier, verifier, frame_seconds) | {
        "is_word": (matches.scores.max(axis=1) > matches.silence) & (speech_heard > speech_needed),
        "leads": _leads(matches.scores, matches.word_frames) * differences,
        "clarity": -takes.reduce(np.minimum, smooth_levels) / 10,
        "sound": is_sound,
        "sound_explained": is_sound * _explained(matches) if is_sound.any() else is_sound,
    }


def _by_the_states(matches: Alignments) -> Evidence:
    """Without the embedding, a frame is compared with the best that any state could do for it."""
    takes, path, table = matches.frames, matches.path, matches.table
    own_scores = table[np.arange(len(table)), path.frames]
    shortfalls = table.max(axis=1) - own_scores
    better_states = (table > own_scores[:, None]).sum(axis=1)
    in_word = path.frames >= BACKGROUND_STATES
    own_stays = stays(path)
    by_state = in_word / own_stays.spread(own_stays.lengths)
    best, *others = _ranked(matches.scores)
    runner_up = np.max([matches.silence, *others], axis=0)
    return {
        "is_word": best > matches.silence,
        "leads": _leads(matches.scores, np.abs(best - matches.silence) + LEAST_GAIN),
        "misfit": np.sqrt(_mean(takes, shortfalls, _weight(matches.levels, LOUD_DB))),
        "rank": _mean(takes, np.log1p(better_states), by_state),
        "leftover": np.sqrt(takes.reduce(np.add, shortfalls * ~in_word) / matches.word_frames),
        "margin": np.sqrt(np.maximum(best - runner_up, 0) / matches.word_frames),
        "explained": _explained(matches),
    }


def _by_the_templates(matches: Matches) -> Evidence:
    """Templates have no states, so there is only the cost of the best two."""
    ranked = _ranked(matches.scores)
    log_costs = np.log(-ranked[:2] / matches.word_frames + LEAST_COST)
    misfit_scale, margin_scale = TEMPLATE_SCALES
    return dict.fromkeys(plain.EVIDENCE, np.zeros(len(matches.scores))) | {
        "is_word": matches.frames.reduce(np.minimum, matches.levels) < -TEMPLATE_RANGE_DB,
        "leads": _leads(matches.scores, LEAST_COST - ranked[0]),
        "misfit": misfit_scale * log_costs[0],
        "margin": margin_scale * (log_costs[-1] - log_costs[0]),
    }


class Chances(NamedTuple):
    """Each is (stretches,)."""

    known: Array
    """That it is a known word: no other word, and no scrap of talk."""
    known_if_alone: Array
    """The same, had there been nothing around it."""
    this_one: Array
    """That if so, it is the best word."""

    @property
    def confidence(self) -> Array:
        return self.known * self.this_one


@dataclass(frozen=True, eq=False)
class Judge:
    weights: Weights
    threshold: float
    alike: tuple[tuple[int, ...], ...] = ()
    """The pairs of words that training could not tell apart. They are only for telling the user."""

    def __post_init__(self) -> None:
        if not 0 <= self.threshold <= 1:
            raise ValueError("the threshold must be from 0 to 1")

    def chances(self, evidence: Evidence, setting: Setting = "apart") -> Chances:
        in_silence = dict.fromkeys(AROUND, np.zeros(1))
        return Chances(
            known=self.known(evidence, setting),
            known_if_alone=self.known(evidence | in_silence, setting),
            this_one=self.this_one(evidence),
        )

    def this_one(self, evidence: Evidence) -> Array:
        """A softmax over the best few words."""
        return 1 / (1 + np.exp(-self.weights.sharpness * evidence["leads"]).sum(axis=1))

    def known(self, evidence: Evidence, setting: Setting) -> Array:
        weights = self.weights
        against_words, against_talk = {
            "apart": (weights.against_other_words, weights.against_talk),
            "anywhere": (weights.against_other_words, weights.against_talk_anywhere),
            "string": (weights.in_a_string, None),
        }[setting]
        odds = against_words.log_odds(evidence)
        if against_talk:
            # The odds that it is another word, and that it is talk, add up.
            odds = -np.logaddexp(-odds, -against_talk.log_odds(evidence))
        return evidence["is_word"] * evidence.get("in_tone", 1) * logistic(odds)


class Judged(Protocol):
    @property
    def start(self) -> float | None: ...
    @property
    def end(self) -> float | None: ...
    @property
    def confidence(self) -> float: ...


Verdict = TypeVar("Verdict", bound=Judged)


def surest(verdicts: Iterable[Verdict]) -> list[Verdict]:
    """Of those that overlap only the surest, surest first. Their margins alone may overlap."""
    kept: list[Verdict] = []
    for verdict in sorted(verdicts, key=lambda one: -one.confidence):
        if not any(_holds_middle(verdict, one) or _holds_middle(one, verdict) for one in kept):
            kept.append(verdict)
    return kept


def _holds_middle(one: Judged, other: Judged) -> bool:
    return (one.start or 0) <= ((other.start or 0) + (other.end or 0)) / 2 <= (one.end or 0)


def _ranked(scores: Array) -> Array:
    """(contenders, takes) the scores of the best words, best first."""
    return np.take_along_axis(scores, contenders(scores), axis=1).clip(IMPOSSIBLE_SCORE).T


def _leads(scores: Array, unit: Array) -> Array:
    """(takes, rivals) the best score less each of the next, over a (takes,) `unit`."""
    ranked = _ranked(scores)
    return ((ranked[0] - ranked[1:]) / unit).T


def _explained(matches: Alignments) -> Array:
    """The best word's gain over silence, as a share of the most that any states have."""
    table = matches.table
    most = table.max(axis=1) - table[:, :BACKGROUND_STATES].max(axis=1)
    gain = _ranked(matches.scores)[0] - matches.silence
    return np.clip(gain / (matches.frames.reduce(np.add, most) + LEAST_GAIN), -1, 1)


def _weight(levels: Array, limits: tuple[int, int]) -> Array:
    return np.interp(levels, limits, [0, 1])


def _mean(sequences: Batch, values: Array, weights: Array) -> Array:
    weights = np.maximum(weights, LEAST_WEIGHT)
    return sequences.reduce(np.add, values * weights) / sequences.reduce(np.add, weights)


def _weakest(sequences: Batch, values: Array, weights: Array) -> Array:
    """For each sequence, the lowest mean of any run that has WEAKEST_SHARE of its weight."""
    weights = np.maximum(weights, LEAST_WEIGHT).astype(np.float64)
    weight_so_far = np.append(0, np.cumsum(weights))
    value_so_far = np.append(0, np.cumsum(values * weights))
    size = sequences.spread(WEAKEST_SHARE * sequences.reduce(np.add, weights))
    last_start = sequences.spread(weight_so_far[sequences.bounds[1:]]) - size
    starts = np.minimum(weight_so_far[:-1], last_start)
    before, through = np.interp([starts, starts + size], weight_so_far, value_so_far)
    return sequences.reduce(np.minimum, (through - before) / size)
