"""The page of `inspect`, after figures 7 to 9 of Rabiner and Juang 1986."""

from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from recognizer.arrays import Array, Batch
from recognizer.audio.sound import Sound
from recognizer.corpus.recordings import Corpus
from recognizer.evaluation.inspection import Aligned, align_corpus
from recognizer.evaluation.metrics import Figures
from recognizer.features.envelope import envelope
from recognizer.reports.pages.drawing import BLUE, GREY, ORANGE, axes, label, plot
from recognizer.reports.pages.page import Page, playable
from recognizer.reports.summary import ending
from recognizer.reports.terminal import SCORES
from recognizer.training.families import typical_frames
from recognizer.words.acoustic.tones import contours, outlines
from recognizer.words.acoustic.topologies import BACKGROUND_STATES, word_states
from recognizer.words.recognizer import Recognizer
from recognizer.words.vocabulary import Vocabulary

MOST_WORDS = 40
"""Each word has several plots, so a page of more would be slow to make and to open."""
SMALL = (3.3, 2.4)
"""The width and height of a small plot, in inches."""
WIDE_INCHES = 8
"""The width of a plot that spans the page."""
NARROW_INCHES = 4
"""Such a plot is drawn again for a phone, where shrinking it would make its text too small."""
FRAMES_FOR_A_MEAN = 300
"""So many frames are drawn from a state to find its mean spectrum."""
FRAMES_FOR_A_CURVE = 40_000
"""A smooth curve of its density needs far more."""
DRAWN_COLUMNS = 6
"""The densities of only the first few features are drawn."""
DRAWN_TAKES = 30
"""More contours than this would hide each other."""
CONTOUR_SEMITONES = 6
"""All contours have one scale, so that a level tone looks level."""
NAMED_COMPETITORS = 4
"""More names than this would crowd the plot of running scores."""
DRAWN_COMPETITORS = 40
"""More lines than this would hide each other."""


def inspection_page(
    name: str, model: Recognizer, figures: Figures, corpus: Corpus | None, sound: Sound | None
) -> Page:
    plots = {f"training-{n}": _curve(stage) for n, stage in enumerate(figures["stages"], 1)}
    words = []
    vocabulary = model.vocabulary
    if isinstance(vocabulary, Vocabulary):
        aligned = align_corpus(model, vocabulary, corpus) if corpus else {}
        for number, own in enumerate(figures["models"][:MOST_WORDS]):
            section = _word_section(model, vocabulary, number, own, aligned.get(own["word"], []))
            words.append(section)
            for title, drawn in section["plots"].items():
                plots[f"word-{number + 1}-{title.lower().replace(' ', '-')}"] = drawn
            if section["fits"]:
                plots[f"word-{number + 1}-densities"] = section["fits"]["wide"]
        for number, shares in enumerate(_code_shares(vocabulary, aligned), 1):
            plots[f"codebook-{number}"] = _codebook_use(shares)

    values = {
        "f": figures,
        "name": name,
        "ending": ending,
        "words": words,
        "measured": bool(corpus),
    }
    recording = figures.get("recording")
    if sound and recording:
        values |= {"player": playable(sound, recording["start"]), "about_scores": SCORES}
        if recording["times"]:
            rate = model.settings.sample_rate
            plots["reading"] = _reading(sound, rate, recording, WIDE_INCHES)
            values["narrow_reading"] = _reading(sound, rate, recording, NARROW_INCHES)
    return Page("model.html", values, plots)


def _word_section(
    model: Recognizer, vocabulary: Vocabulary, number: int, own: Figures, takes: Aligned
) -> dict[str, Any]:
    front, dimensions = model.scorer.front, model.scorer.tandem.dimensions
    chain = vocabulary.models.topologies[number]
    densities = chain.tying[word_states(chain)]
    drawn = [typical_frames(vocabulary, d, FRAMES_FOR_A_MEAN, dimensions) for d in densities]
    means = np.array([frames.mean(axis=0) for frames in drawn])
    plots = {
        "Transitions": _transitions(np.array(own["transitions"])),
        "State durations": _durations(own["durations_ms"], takes, front.hop_ms),
        "Spectrum of each state": _spectra(*envelope(front, means)),
    }
    if vocabulary.tones:
        column = vocabulary.tones.column
        said = [contours(outlines(Batch.of([frames]), column))[0] for frames, _ in takes]
        plots["Pitch contour"] = _contour(own["pitch"], said[:: 1 + len(said) // DRAWN_TAKES])
    middle, fits = len(densities) // 2, {}
    seen = [frames[states == middle] for frames, states in takes]
    if sum(map(len, seen)) > 1:
        fitted = typical_frames(vocabulary, densities[middle], FRAMES_FOR_A_CURVE, dimensions)
        columns = np.concatenate(seen)[:, :DRAWN_COLUMNS], fitted[:, :DRAWN_COLUMNS].copy()
        prefix = "lag" if front.uses_lags else "c"
        fits = {"wide": _densities(*columns, prefix, 1), "narrow": _densities(*columns, prefix, 2)}
    return {"word": own["word"], "plots": plots, "fits": fits, "state": middle + 1}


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
def _contour(usual: list[float], takes: list[Array]) -> Figure:
    figure, ax = axes("% of the voiced part", "semitones from the mean", SMALL)
    places = 100 * (np.arange(len(usual)) + 0.5) / len(usual)
    for own in takes:
        ax.plot(places, own, color=GREY, linewidth=0.5)
    ax.plot(places, usual, "o-", color=BLUE)
    ax.set(xlim=(0, 100), ylim=(-CONTOUR_SEMITONES, CONTOUR_SEMITONES))
    return figure


@plot
def _densities(seen: Array, fitted: Array, prefix: str, rows: int) -> Figure:
    figure = Figure((9.6 if rows == 1 else NARROW_INCHES, 1.6 * rows), layout="constrained")
    for column in range(seen.shape[1]):
        ax = figure.add_subplot(rows, DRAWN_COLUMNS // rows, column + 1)
        span = tuple(np.percentile(np.r_[seen[:, column], fitted[:2000, column]], [0.2, 99.8]))
        shares, edges = np.histogram(seen[:, column], 24, span, density=True)
        ax.stairs(shares, edges, fill=True, color=GREY, alpha=0.6)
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
def _reading(sound: Sound, rate: int, recording: Figures, width: float) -> Figure:
    from scipy.signal import spectrogram

    times, running = recording["times"], recording["running_scores"]
    rows = 2 + bool(recording["pitch_hz"]) + 2 * bool(running)
    figure = Figure((width, 0.9 + 1.65 * rows), layout="constrained")
    top, energy, *rest = figure.subplots(rows, sharex=True)
    first, size = int(max(times[0] - 0.02, 0) * rate), rate // 50
    samples = sound.at(rate)[first : int((times[-1] + 0.02) * rate)]
    _, at, power = spectrogram(samples, rate, "hann", size, size * 4 // 5, 2 * size)
    level, extent = 10 * np.log10(power + 1e-20), (*(first / rate + at[[0, -1]]), 0, rate / 2)
    top.imshow(level, "magma", origin="lower", aspect="auto", extent=extent, vmin=level.max() - 70)
    top.set(ylabel="Hz", xlim=(times[0] - 0.01, times[-1] + 0.01))
    energy.plot(times, recording["energy_db"])
    energy.set(ylabel="energy (dB)")
    if recording["pitch_hz"]:
        pitch = rest.pop(0)
        pitch.plot(times, np.array(recording["pitch_hz"], float), ".")
        pitch.set(ylabel="pitch (Hz)")
    if running:
        states, scores = rest
        for segment in recording["segments"]:
            states.hlines(segment["state"], segment["start"], segment["end"], linewidth=4)
            energy.axvline(segment["start"], color=GREY, linewidth=0.5)
        states.set(ylabel="Viterbi state")
        _whole_numbers(states.yaxis)
        leader = np.max(list(running.values()), axis=0)
        for rank, competitor in enumerate(recording["alternatives"][:DRAWN_COMPETITORS]):
            style = (
                {"label": label(competitor["word"])}
                if rank < NAMED_COMPETITORS
                else {"color": GREY, "lw": 0.5, "zorder": 1}
            )
            scores.plot(times, running[competitor["word"]] - leader, **style)
        scores.set(ylabel="running score,\nless the leader's")
        scores.legend(loc="lower left", labelspacing=0.2)
    figure.axes[-1].set(xlabel="seconds")
    return figure
