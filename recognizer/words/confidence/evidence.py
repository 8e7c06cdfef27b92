"""The evidence that a segment of sound is the word that fits it best. model.py weighs it.

The weights were fitted to this evidence, so its constants are part of the model file's format.
"""

from collections.abc import Sequence

import numpy as np

from recognizer.arrays import Array, Batch
from recognizer.features.embedding import is_speech, speech_share
from recognizer.features.track import Surroundings, other_speech
from recognizer.words.acoustic.chains import Chains
from recognizer.words.acoustic.matches import (
    Alignments,
    Matches,
    stays,
)
from recognizer.words.acoustic.topologies import BACKGROUND_STATES
from recognizer.words.acoustic.verifier import Verifier
from recognizer.words.confidence import chain_evidence, phone_evidence, plain
from recognizer.words.confidence.model import Evidence
from recognizer.words.templates import Templates
from recognizer.words.vocabulary import Vocabulary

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
SYLLABLE_SECONDS = 0.08
"""So much other speech may be a word."""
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
    "cosine": "the mean cosine of the word's states to their frames",
    "frame_cosine": "the same over all the frames of speech, in the word or not",
    "weakest_states": "`cosine` in the word's weakest part",
    "weakest_frames": "the same in the weakest part of all the loud speech, in the word or not",
    "general": "how near the frames are to sounds that people make anyway",
    "gain": "how much speech fits the word better than those sounds",
    "stray": "how much loud speech fits nothing",
    "steadiness": "how alike the frames of each of those states were in training",
    "relative": "`cosine`, as a share of that",
}
"""What a verifier finds. A second stage has one of its own, and so gives each of these again."""
EVIDENCE = RESEMBLANCE | {
    "clarity": "how far the peak is above the noise. Less is asked of a noisy take",
    "brevity": "how much shorter it is than the word usually is, as a log below zero",
    "slowness": "how much longer it is, as a log above zero",
    "brevity_if_lone": "`brevity`, for a wake word. Its first half has no competitor to lose to",
    "sound": "whether the word was taught as a sound that is not speech",
    "sound_explained": "if so, how well its HMM fits, since all sounds are alike to the embedding",
    "anti_score": "how like it is to the model's own examples of what to refuse",
    "before": "how loud the speech before it is",
    "after": "how loud the sound after it is",
    "talk": "how much has been said lately",
    "before_in_noise": "`before`, where there is noise too",
    "talk_in_noise": "`talk`, where there is noise too",
    "words": "how many words might have fitted by chance",
    "lone_word": "whether there is only one",
}
"""With the embedding. A model without it has only the evidence that `plain.py` names."""


def weigh(
    vocabulary: Vocabulary | Templates,
    matches: Matches,
    frame_seconds: float,
    surroundings: Sequence[Surroundings] = (Surroundings(),),
) -> Evidence:
    """The evidence for each segment's best word. One `surroundings` may serve for all.

    Two names have no weight. `is_word` is false where there is nothing to score, and `leads` is
    (segments, competitors): how far the best word is ahead of each of the next. With pitch there
    is also `in_tone`, the chance that a segment has that word's tone.
    """
    segments, words = matches.scores.shape
    around = np.broadcast_to(surroundings, (segments, len(Surroundings._fields)))
    before, after, noise, talk, _ = around.T
    evidence = {
        # Squared, because a television that is a little too loud matters far less than a phrase.
        "before": before**2,
        "after": after**2,
        "talk": talk,
        # Noise blurs speech, so talk in noise is what most often resembles a word.
        "before_in_noise": before * noise,
        "talk_in_noise": talk * noise,
        "words": np.full(segments, np.log(min(words, MANY_WORDS))),
        "lone_word": np.full(segments, words == 1),
        "anti_score": np.zeros(segments),
    }
    if isinstance(vocabulary, Vocabulary) and isinstance(matches, Alignments):
        pace = np.log(matches.word_frames / vocabulary.lengths[matches.best])
        evidence |= {"brevity": np.minimum(pace, 0), "slowness": np.maximum(pace, 0)}
        evidence["brevity_if_lone"] = evidence["brevity"] * evidence["lone_word"]
        if vocabulary.anti_models:
            evidence["anti_score"] = vocabulary.anti_models.log_odds(matches.frames, matches.path)
        if vocabulary.tones:
            evidence["in_tone"] = vocabulary.tones.in_tone(matches.frames, matches.best)
        if vocabulary.verifier:
            evidence |= _by_the_embedding(matches, vocabulary.verifier, frame_seconds)
        else:
            evidence |= _by_the_states(matches)
    else:
        evidence |= _by_the_templates(matches)
    is_tone = (matches.ranges <= STEADY_DB) & (matches.frames.lengths >= STEADY_FRAMES)
    return evidence | {"is_word": evidence["is_word"] & ~is_tone}


def is_alone(
    vocabulary: Vocabulary | Templates,
    matches: Matches,
    frame_seconds: float,
    surroundings: Sequence[Surroundings],
) -> Array:
    """(segments,) whether the word is all that was said. "Don't" and a command is no command."""
    seconds = np.array([around.other_speech for around in surroundings])
    if isinstance(vocabulary, Vocabulary) and isinstance(matches, Alignments):
        if vocabulary.verifier:
            is_spoken = is_speech(vocabulary.verifier.heard(matches.frames.frames))
        else:
            is_spoken = matches.table.argmax(axis=1) >= BACKGROUND_STATES
        levels = matches.frames.like(matches.levels)
        seconds += other_speech(levels, is_spoken, matches.spans, frame_seconds)
    return seconds < SYLLABLE_SECONDS


def evidence_names(vocabulary: Vocabulary | Templates | Chains) -> set[str]:
    """Those that a model's file may give a weight."""
    if isinstance(vocabulary, Chains):
        return {*(phone_evidence if vocabulary.lexicon else chain_evidence).EVIDENCE}
    if isinstance(vocabulary, Templates) or vocabulary.verifier is None:
        return {*plain.EVIDENCE, "anti_score"}
    return {*EVIDENCE}


def resemblance(
    matches: Alignments, heard: Array, verifier: Verifier, first: Verifier, frame_seconds: float
) -> Evidence:
    """Each frame is compared with its state, and with the nearest sound of general speech.

    `heard` is (frames, components) unit vectors for `verifier`. The `first` says what is speech.
    """
    takes, path, levels = matches.frames, matches.paths[:, 0], matches.levels
    cosines = np.einsum("ij,ij->i", heard, verifier.directions[path])
    general = verifier.general(heard)

    speech = speech_share(heard if first is verifier else first.heard(takes.frames))
    spoken = _weight(levels, AUDIBLE_DB) * speech
    loud = _weight(levels, LOUD_DB) * speech
    spoken_in_word = spoken * (path >= BACKGROUND_STATES)

    # Each state counts once, so that a sound which the word lacks can't be hurried past.
    own_stays = stays(matches.path)
    firsts = own_stays.bounds[:-1]
    states = Batch(firsts, np.searchsorted(firsts, takes.bounds))
    state_cosines = _mean(own_stays, cosines, spoken)
    state_weights = speech_share(first.directions[path[firsts]])
    # Less is asked of a state whose own frames differed in training.
    steadiness = verifier.steadiness[path[firsts]]
    relative = state_cosines / np.maximum(steadiness, LEAST_STEADINESS)

    def seconds_of(values: Array) -> Array:
        return frame_seconds * takes.reduce(np.add, values)

    return {
        "cosine": _mean(states, state_cosines, state_weights),
        "frame_cosine": _mean(takes, cosines, spoken),
        "weakest_states": _weakest(states, state_cosines - steadiness / 2, state_weights),
        "weakest_frames": _weakest(takes, cosines, loud),
        "general": _mean(takes, general, spoken_in_word),
        "gain": np.sqrt(np.maximum(seconds_of((cosines - general / 2) * spoken_in_word), 0)),
        "stray": np.sqrt(seconds_of(np.maximum(STRAY_COSINE - cosines, 0) * loud)),
        "steadiness": _mean(states, steadiness, state_weights),
        "relative": _mean(states, relative, state_weights),
    }


def _by_the_embedding(matches: Alignments, verifier: Verifier, frame_seconds: float) -> Evidence:
    takes, path, levels = matches.frames, matches.paths[:, 0], matches.levels
    heard = verifier.heard(takes.frames)
    taught = verifier.directions[path]
    in_word = path >= BACKGROUND_STATES
    audible = _weight(levels, AUDIBLE_DB)
    spoken = audible * speech_share(heard)

    speech_heard = _mean(takes, speech_share(heard), audible * in_word)
    speech_taught = _mean(takes, speech_share(taught), audible * in_word)
    speech_needed = np.minimum(LEAST_SPEECH * speech_taught, speech_taught - SPEECH_SLACK)
    is_sound = speech_taught < SOUND_SPEECH
    smooth_levels = levels[takes.neighbours(QUIET_REACH)].mean(axis=0)
    # A lead means little where both words have the same sounds, as tones or two spellings do.
    competitors = np.einsum("ij,ikj->ik", taught, verifier.directions[matches.paths[:, 1:]])
    differences = np.where(is_sound[:, None], 1, _mean(takes, 1 - competitors, spoken[:, None]))
    return resemblance(matches, heard, verifier, verifier, frame_seconds) | {
        "is_word": (matches.scores.max(axis=1) > matches.silence) & (speech_heard > speech_needed),
        "leads": _leads(matches, matches.word_frames) * differences,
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
    best, *others = matches.ranked
    runner_up = np.max([matches.silence, *others], axis=0)
    return {
        "is_word": matches.scores.max(axis=1) > matches.silence,
        "leads": _leads(matches, np.abs(best - matches.silence) + LEAST_GAIN),
        "misfit": np.sqrt(_mean(takes, shortfalls, _weight(matches.levels, LOUD_DB))),
        "rank": _mean(takes, np.log1p(better_states), by_state),
        "leftover": np.sqrt(takes.reduce(np.add, shortfalls * ~in_word) / matches.word_frames),
        "margin": np.sqrt(np.maximum(best - runner_up, 0) / matches.word_frames),
        "explained": _explained(matches),
    }


def _by_the_templates(matches: Matches) -> Evidence:
    """Templates have no states, so there is only the cost of the best two."""
    ranked = matches.ranked
    log_costs = np.log(-ranked[:2] / matches.word_frames + LEAST_COST)
    misfit_scale, margin_scale = TEMPLATE_SCALES
    return dict.fromkeys(plain.EVIDENCE, np.zeros(len(matches.scores))) | {
        "is_word": matches.frames.reduce(np.minimum, matches.levels) < -TEMPLATE_RANGE_DB,
        "leads": _leads(matches, LEAST_COST - ranked[0]),
        "misfit": misfit_scale * log_costs[0],
        "margin": margin_scale * (log_costs[-1] - log_costs[0]),
    }


def _leads(matches: Matches, unit: Array) -> Array:
    """(takes, competitors) the best score less each of the next, over a (takes,) `unit`."""
    ranked = matches.ranked
    return ((ranked[0] - ranked[1:]) / unit).T


def _explained(matches: Alignments) -> Array:
    """The best word's gain over silence, as a share of the most that any states have."""
    table = matches.table
    most = table.max(axis=1) - table[:, :BACKGROUND_STATES].max(axis=1)
    gain = matches.ranked[0] - matches.silence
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
