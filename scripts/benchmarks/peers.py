"""The usual alternatives, set up with care, for benchmarks to run beside us."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import librosa
import numpy as np
from hmmlearn.hmm import GMMHMM
from numpy.typing import NDArray
from sklearn.cluster import KMeans

STATES = 8
MIXTURES = 4
PASSES = 10


def mfcc(path: Path) -> NDArray[Any]:
    """39 features a frame, with the frame length and hop that we use."""
    samples, _ = librosa.load(path, sr=8000)
    static = librosa.feature.mfcc(
        y=samples, sr=8000, n_mfcc=13, n_fft=256, win_length=200, hop_length=80, n_mels=24
    )
    static -= static.mean(axis=1, keepdims=True)
    deltas = [librosa.feature.delta(static, width=5, order=n, mode="nearest") for n in (1, 2)]
    return np.vstack([static, *deltas]).T.astype(np.float64)


class Hmmlearn:
    """librosa MFCCs and one left-to-right hmmlearn GMMHMM a word."""

    def __init__(self, paths: Sequence[Path], words: Sequence[str]) -> None:
        takes: dict[str, list[NDArray[Any]]] = {}
        for path, word in zip(paths, words, strict=True):
            takes.setdefault(word, []).append(mfcc(path))
        self.models = {word: self._fit(sequences) for word, sequences in takes.items()}

    def recognize(self, path: Path) -> str:
        frames = mfcc(path)
        return max(self.models, key=lambda word: self.models[word].score(frames))

    @staticmethod
    def _fit(sequences: list[NDArray[Any]]) -> GMMHMM:
        """Start from a uniform segmentation, with priors: without both it trains to NaN."""
        frames = np.vstack(sequences)
        states = np.concatenate([np.arange(len(s)) * STATES // len(s) for s in sequences])
        segments = [frames[states == state] for state in range(STATES)]
        steps = 0.5 * (np.eye(STATES) + np.eye(STATES, k=1))
        steps[-1, -1] = 1
        model = GMMHMM(
            STATES,
            MIXTURES,
            n_iter=PASSES,
            tol=-np.inf,
            init_params="",
            params="tmcw",
            transmat_prior=1 + 0.1 * (steps > 0),
            weights_prior=2.0,
            means_prior=frames.mean(axis=0),
            means_weight=0.01,
            covars_prior=0.0,
            covars_weight=frames.var(axis=0),
            random_state=0,
        )
        model.startprob_, model.transmat_ = np.eye(STATES)[0], steps
        model.weights_ = np.full((STATES, MIXTURES), 1 / MIXTURES)
        model.means_ = np.array(
            [KMeans(MIXTURES, n_init=1, random_state=0).fit(s).cluster_centers_ for s in segments]
        )
        model.covars_ = np.array([np.tile(s.var(axis=0), (MIXTURES, 1)) for s in segments])
        return model.fit(frames, [len(s) for s in sequences])


class Pocketsphinx:
    """pocketsphinx's own English model, held to one of the given words, or a string of them."""

    def __init__(self, words: Sequence[str], *, connected: bool = False) -> None:
        from pocketsphinx import Decoder

        # With a grammar in brackets, its second pass loses a quarter of its right answers.
        self.decoder = Decoder(lm=None, loglevel="FATAL", bestpath=False)
        grammar = (
            f"#JSGF V1.0; grammar words; public <word> = ({' | '.join(words)}){'+' * connected};"
        )
        self.decoder.add_jsgf_string("words", grammar)
        self.decoder.activate_search("words")

    def recognize(self, path: Path) -> str:
        samples, _ = librosa.load(path, sr=16000)
        pcm = (np.pad(samples, 3200).clip(-1, 1) * 32767).astype("<i2")
        self.decoder.start_utt()
        self.decoder.process_raw(pcm.tobytes(), full_utt=True)
        self.decoder.end_utt()
        found = self.decoder.hyp()
        return str(found.hypstr) if found else ""
