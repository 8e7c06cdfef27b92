"""The page of `inspect`, after figures 7 to 9 of Rabiner and Juang 1986."""

from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from recognizer.arrays import Array
from recognizer.audio.sound import Sound
from recognizer.corpus.recordings import Corpus
from recognizer.evaluation.inspection import Aligned, align_corpus, typical_frames
from recognizer.evaluation.metrics import Figures
from recognizer.features.envelope import envelope
from recognizer.files import PathLike
from recognizer.reports.pages.drawing import BLUE, GREY, ORANGE, axes, label, plot
from recognizer.reports.pages.page import playable, write_page
from recognizer.reports.summary import ending
from recognizer.words.chains import BACKGROUND_STATES, word_states
from recognizer.words.recognizer import Recognizer
from recognizer.words.vocabulary import Vocabulary

MOST_WORDS = 40
SMALL = (3.3, 2.4)


def write_inspection(
    path: PathLike,
    name: str,
    model: Recognizer,
    figures: Figures,
    corpus: Corpus | None,
    sound: Sound | None,
) -> None:
    vocabulary, front, recording = model.vocabulary, model.scorer.front, figures.get("recording")
    words, books = [], []
    if isinstance(vocabulary, Vocabulary):
        aligned = align_corpus(model, vocabulary, corpus) if corpus else {}
        for own, chain in zip(
            figures["models"][:MOST_WORDS], vocabulary.models.topologies, strict=False
        ):
            densities, takes = chain.tying[word_states(chain)], aligned.get(own["word"], [])
            drawn = [
                typical_frames(vocabulary, density, 300, model.scorer.tandem.dimensions)
                for density in densities
            ]
            plots = {
                "Transitions": _transitions(np.array(own["transitions"])),
                "State durations": _durations(own["durations_ms"], takes, front.hop_ms),
                "Spectrum of each state": _spectra(
                    *envelope(front, np.array([d.mean(axis=0) for d in drawn]))
                ),
            }
            middle, fit = len(densities) // 2, None
            seen = [frames[states == middle] for frames, states in takes]
            if sum(map(len, seen)) > 1:
                fitted = typical_frames(
                    vocabulary, densities[middle], 40_000, model.scorer.tandem.dimensions
                )
                fit = _densities(np.concatenate(seen), fitted, "lag" if front.uses_lags else "c")
            words.append({"word": own["word"], "plots": plots, "fit": fit, "state": middle + 1})
        books = [_codebook_use(use) for use in _code_shares(vocabulary, aligned)]
    write_page(
        path,
        "model.html",
        f=figures,
        name=name,
        ending=ending,
        curves=[_curve(stage) for stage in figures["stages"]],
        words=words,
        books=books,
        measured=corpus is not None,
        player=sound and recording and playable(sound, recording["start"]),
        reading=sound
        and recording
        and recording["times"]
        and _reading(sound, front.sample_rate, recording),
    )


def _code_shares(vocabulary: Vocabulary, aligned: dict[str, Aligned]) -> list[Array]:
    """How often each code occurs: in the corpus if there is one, else as the words expect."""
    frames = [frames for takes in aligned.values() for frames, _ in takes]
    if not vocabulary.codebooks:
        return []
    if frames:
        columns = [book.quantise(np.concatenate(frames)) for book in vocabulary.codebooks]
    else:
        emissions, rng = vocabulary.models.emissions, np.random.default_rng(0)
        columns = list(
            emissions.sample(rng.integers(BACKGROUND_STATES, len(emissions), 20_000), rng).T
        )
    books = zip(vocabulary.codebooks, columns, strict=True)
    return [
        np.bincount(symbols, minlength=len(book.codes)) / len(symbols) for book, symbols in books
    ]


def _whole_numbers(*scales: Any) -> None:
    for scale in scales:
        scale.set_major_locator(MaxNLocator(6, integer=True, min_n_ticks=1))


@plot
def _curve(stage: Figures) -> Figure:
    figure, ax = axes("pass", stage["measure"], SMALL)
    ax.plot(range(1, len(stage["values"]) + 1), stage["values"], "o-")
    _whole_numbers(ax.xaxis)
    return figure


@plot
def _transitions(steps: Array) -> Figure:
    figure, ax = axes("to state", "from state", SMALL)
    edges = (0.5, len(steps) + 0.5)
    image = ax.imshow(
        steps, "Blues", vmin=0, vmax=1, extent=(*edges, *edges[::-1]), interpolation="none"
    )
    figure.colorbar(image, label="probability")
    _whole_numbers(ax.xaxis, ax.yaxis)
    return figure


@plot
def _durations(expected: list[float], takes: Aligned, hop_ms: float) -> Figure:
    figure, ax = axes("state", "ms", SMALL)
    states = np.arange(1, len(expected) + 1)
    ax.bar(states, expected, color=BLUE, alpha=0.7, label="model's mean")
    if takes:
        frames = [np.bincount(own[own >= 0], minlength=len(expected)) for _, own in takes]
        low, middle, high = np.percentile(frames, [10, 50, 90], axis=0) * hop_ms
        spread = [middle - low, high - middle]
        ax.errorbar(states, middle, spread, fmt="o", color=ORANGE, label="takes, 10-90%")
        figure.legend(loc="outside upper center", ncols=2, fontsize=8)
    _whole_numbers(ax.xaxis)
    return figure


@plot
def _spectra(hertz: Array, decibels: Array) -> Figure:
    figure, ax = axes("state", "Hz", SMALL)
    extent = (0.5, len(decibels) + 0.5, hertz[0], hertz[-1])
    image = ax.imshow(
        decibels.T, "magma", origin="lower", aspect="auto", extent=extent, interpolation="none"
    )
    figure.colorbar(image, label="dB")
    _whole_numbers(ax.xaxis)
    return figure


@plot
def _densities(seen: Array, fitted: Array, prefix: str) -> Figure:
    figure, count = Figure((9.6, 1.7), layout="constrained"), min(seen.shape[1], 6)
    for column, ax in enumerate(figure.subplots(1, count, squeeze=False)[0]):
        span = tuple(np.percentile(np.r_[seen[:, column], fitted[:2000, column]], [0.2, 99.8]))
        ax.hist(
            seen[:, column], 24, span, density=True, histtype="stepfilled", color=GREY, alpha=0.6
        )
        heights, edges = np.histogram(fitted[:, column], 32, span, density=True)
        ax.plot((edges[1:] + edges[:-1]) / 2, heights, color=BLUE)
        ax.set(xlabel=f"{prefix}{column + (prefix == 'c')}", yticks=[])
        ax.spines["left"].set_visible(False)
    return figure


@plot
def _codebook_use(shares: Array) -> Figure:
    figure, ax = axes("codes, commonest first", "% of frames", SMALL)
    ax.stairs(100 * np.sort(shares)[::-1], fill=True)
    return figure


@plot
def _reading(sound: Sound, rate: int, recording: Figures) -> Figure:
    from scipy.signal import spectrogram

    times, running = recording["times"], recording["running_scores"]
    figure = Figure((8, 7.5 if running else 4.2), layout="constrained")
    top, energy, *rest = figure.subplots(4 if running else 2, sharex=True)
    first, size = int(max(times[0] - 0.02, 0) * rate), rate // 50
    samples = sound.at(rate)[first : int((times[-1] + 0.02) * rate)]
    _, at, power = spectrogram(samples, rate, "hann", size, size * 4 // 5, 2 * size)
    level, extent = 10 * np.log10(power + 1e-20), (*(first / rate + at[[0, -1]]), 0, rate / 2)
    top.imshow(level, "magma", origin="lower", aspect="auto", extent=extent, vmin=level.max() - 70)
    top.set(ylabel="Hz", xlim=(times[0] - 0.01, times[-1] + 0.01))
    energy.plot(times, recording["energy_db"])
    energy.set(ylabel="energy (dB)")
    if running:
        states, scores = rest
        for segment in recording["segments"]:
            states.hlines(segment["state"], segment["start"], segment["end"], linewidth=4)
            energy.axvline(segment["start"], color=GREY, linewidth=0.5)
        states.set(ylabel="Viterbi state")
        _whole_numbers(states.yaxis)
        leader = np.max(list(running.values()), axis=0)
        for rank, rival in enumerate(recording["alternatives"]):
            style = (
                {"label": label(rival["word"])}
                if rank < 4
                else {"color": GREY, "lw": 0.5, "zorder": 1}
            )
            scores.plot(times, running[rival["word"]] - leader, **style)
        scores.set(ylabel="running score,\nless the leader's")
        scores.legend(loc="lower left", labelspacing=0.2)
    figure.axes[-1].set(xlabel="seconds")
    return figure
