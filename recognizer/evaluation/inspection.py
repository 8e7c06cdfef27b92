"""What is inside a model, and how it reads one recording, as plain values."""

from dataclasses import asdict

import numpy as np

from recognizer.arrays import Array, runs
from recognizer.audio.sound import Sound
from recognizer.audio.speech import packs
from recognizer.corpus import labels
from recognizer.corpus.recordings import Corpus
from recognizer.errors import AudioError, UsageError, log
from recognizer.evaluation.distances import closest_pairs
from recognizer.evaluation.metrics import Figures
from recognizer.features import pitch
from recognizer.hmm import trellis
from recognizer.hmm.training import Block
from recognizer.words.acoustic.tones import contours
from recognizer.words.acoustic.topologies import BACKGROUND_STATES, word_states
from recognizer.words.recognizer import Recognizer
from recognizer.words.recordings import recognize_sound
from recognizer.words.vocabulary import Vocabulary, quantise

TAKES_A_WORD = 150
"""So many are enough for a smooth histogram."""
CLOSEST_PAIRS = 8
"""So many pairs of words are named as likely to be confused."""
VOICED = 0.3
"""With less voicing than this, a frame is shown to have no pitch."""

Aligned = list[tuple[Array, Array]]
"""For each take of a word, its frames and the state of each, with -1 for background."""


def describe(model: Recognizer) -> Figures:
    record, vocabulary, stage = model.provenance, model.vocabulary, model.second_stage
    figures: Figures = {
        "words": list(model.words),
        "takes": list(record.takes),
        "speakers": len(record.speakers),
        "trained_on": list(record.corpora),
        "threshold": model.threshold,
        "too_short_for_anywhere": model.scorer.networks.too_short_for_anywhere,
        "stages": [asdict(one) for one in record.stages],
        "settings": asdict(model.settings),
        "version": record.version,
        "embedding_credit": model.embedding.credit if model.embedding else None,
        "second_stage_credit": stage.projection.credit if stage else None,
        "codebooks": [
            {"codes": len(b.codes), "distortion": b.distortion} for b in vocabulary.codebooks
        ],
        "models": [],
        "closest_pairs": [],
    }
    if lexicon := model.lexicon:
        figures["phones"] = dict(zip(model.words, map(list, lexicon.pronunciations), strict=True))
        figures["phones_credit"] = lexicon.phones.credit
    if isinstance(vocabulary, Vocabulary):
        tones = contours(vocabulary.tones.means).round(1).tolist() if vocabulary.tones else None
        for number, word in enumerate(model.words):
            chain = vocabulary.models.topologies[number]
            own = word_states(chain)
            figures["models"].append(
                {
                    "word": word,
                    "transitions": chain.transitions[own, own].round(5).tolist(),
                    "durations_ms": (chain.mean_durations[own] * model.settings.hop_ms)
                    .round(1)
                    .tolist(),
                    "pitch": tones[number] if tones else None,
                }
            )
        figures["closest_pairs"] = [
            {"words": [model.words[a], model.words[b]], "distance": round(distance, 2)}
            for a, b, distance in closest_pairs(vocabulary, CLOSEST_PAIRS)
        ]
    return figures


def trace(model: Recognizer, file: str, sound: Sound) -> Figures:
    """The result, energy and pitch, the best word's states, and each word's running score."""
    scorer, vocabulary = model.scorer, model.vocabulary
    clip = scorer.clip(sound)
    result = recognize_sound(scorer, file, sound, scorer.policy())
    if result.words is not None:
        raise UsageError("inspect traces one word; for a sentence's words and times, use recognize")
    figures: Figures = result.to_dict(margins=True) | {
        "times": [],
        "energy_db": [],
        "pitch_hz": [],
        "segments": [],
        "running_scores": {},
    }
    if not result.alternatives:
        return figures
    analysis = scorer.analyse([clip.samples])
    times = [sum(scorer.times(clip, t, t + 1)) / 2 for t in range(len(analysis.levels))]
    figures |= {"times": times, "energy_db": analysis.levels.astype(float).round(1).tolist()}
    if scorer.front.pitch:
        heard = zip(*pitch.track(scorer.front, [clip.samples], analysis.batch), strict=True)
        figures["pitch_hz"] = [round(hz) if voicing > VOICED else None for hz, voicing in heard]
    if isinstance(vocabulary, Vocabulary):
        tables, graph = vocabulary.tables(analysis.batch), vocabulary.graph
        alpha = trellis.sweep(graph, tables.frames, best=True, compiled=False)
        running = np.maximum.reduceat(alpha, graph.parts[:-1], axis=1)[:, : len(model.words)]
        figures["running_scores"] = dict(zip(model.words, running.T.round(1).tolist(), strict=True))
        chain = vocabulary.models.topologies[model.words.index(result.alternatives[0].word)]
        _, nodes = trellis.decode(chain.graph, tables, compiled=False)
        states = chain.node_states[nodes[:, 0]]
        half = model.settings.hop_ms / 1000 / 2
        figures["segments"] = [
            {
                "state": int(state) - BACKGROUND_STATES + 1,
                "start": round(times[first] - half, 3),
                "end": round(times[stop - 1] + half, 3),
            }
            for state in np.arange(len(chain))[word_states(chain)]
            for first, stop in runs(states == state)
        ]
    return figures


def align_corpus(model: Recognizer, vocabulary: Vocabulary, corpus: Corpus) -> dict[str, Aligned]:
    """Some takes of each word, cut into states by that word's model."""
    meaning = {label: labels.match(label, model.words) for label in corpus.words}
    aligned: dict[str, Aligned] = {word: [] for word in model.words}
    for number, word in enumerate(model.words):
        takes, clips = [r for r in corpus if meaning[r.word] == word], []
        for take in takes[:: 1 + len(takes) // TAKES_A_WORD]:
            try:
                clips.append(model.scorer.clip(take.read()).samples)
            except AudioError as error:
                log.warning(f"skipped {error}")
        size = len(vocabulary.models.topologies[number]) - 2 * BACKGROUND_STATES
        for pack in packs(filter(len, clips), model.settings.sample_rate):
            batch = model.scorer.analyse(pack).batch
            observed = batch.like(quantise(vocabulary.codebooks, batch.frames))
            states = vocabulary.models.align(Block(number, observed))[1] - BACKGROUND_STATES
            states[(states < 0) | (states >= size)] = -1
            aligned[word] += zip(batch, batch.like(states), strict=True)
    return aligned
