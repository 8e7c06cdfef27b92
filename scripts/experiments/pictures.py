"""Draws the pictures of docs/how-it-works.md, from the product and the synthetic demo corpus.

Usage: python -m scripts.experiments.pictures
"""

import json
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.figure import Figure

import recognizer
from recognizer import Recognizer
from recognizer.arrays import Array
from recognizer.audio import espeak
from recognizer.audio.decode import read
from recognizer.features import spectra
from recognizer.features.embedding import STEP_SECONDS
from recognizer.features.envelope import envelope
from recognizer.features.stream import StreamFrontEnd
from recognizer.files import shipped
from recognizer.reports.pages.drawing import BLUE, COLOURS, GREY, ORANGE, plot
from recognizer.words.acoustic.chains import Chains
from recognizer.words.acoustic.topologies import BACKGROUND_STATES
from recognizer.words.decoding.hypotheses import Lattice
from recognizer.words.decoding.network import Automaton, Network, Tokens
from recognizer.words.grammar.grammar import Source
from recognizer.words.recognizer import of_sentences
from recognizer.words.vocabulary import Vocabulary
from scripts.models.embedding.music import music

IMAGES = Path(__file__).parents[2] / "docs" / "images"
DEMO = shipped("corpora/demo")
TAKE = "espeak-en-gb-m1_0.flac"
"""Its voice is not in the training part."""
WORD = "seven"
STREAM_WORDS = ("seven", "one", "five")
SENTENCE, NEAR_MISS = "open the kitchen window", "open the bedroom window"
RATE = 8000
PAUSE_SECONDS = 0.9
MUSIC_DB = 10
"""So far below the words."""
CODES = 32
"""Fewer than the default, so that each can be seen."""
WIDTH_INCHES = 7.5
SECONDS = "time, s"


def panels(rows: int, columns: int, height: float, **options: Any) -> tuple[Figure, Any]:
    figure = Figure((WIDTH_INCHES, height), layout="constrained")
    return figure, figure.subplots(rows, columns, **options)


def draw_waveform(ax: Any, samples: Array) -> None:
    ax.plot(np.arange(len(samples)) / RATE, samples, color=GREY, linewidth=0.5)
    ax.set(yticks=[], ylabel="waveform", xlim=(0, len(samples) / RATE))


def draw_table(ax: Any, frames: Array, seconds: float, name: str) -> None:
    """Each frame is a column. Red is positive, and blue negative."""
    limit = np.quantile(np.abs(frames), 0.99)
    extent = 0, seconds, 0.5, frames.shape[1] + 0.5
    ax.imshow(frames.T, "RdBu_r", vmin=-limit, vmax=limit, origin="lower", extent=extent)
    ax.set(aspect="auto", xlabel=SECONDS, ylabel=name)


def frame_times(model: Recognizer, count: int) -> Array:
    """(count,) the middle of each frame, in seconds."""
    return (np.arange(count) * model.settings.hop_ms + model.settings.frame_ms / 2) / 1000


@plot
def cepstra(model: Recognizer, samples: Array) -> Figure:
    front, frames = model.scorer.front, model.features(samples, RATE)
    figure = Figure((WIDTH_INCHES, 3.2), layout="constrained")
    axes = figure.subplot_mosaic("ws;cs", width_ratios=[3, 2])
    power = spectra.power_spectra(front, [samples]).frames
    loudest = power.sum(axis=1).argmax()
    start = loudest * front.hop_ms / 1000
    draw_waveform(axes["w"], samples)
    axes["w"].axvspan(start, start + front.frame_ms / 1000, color=ORANGE, alpha=0.35)
    draw_table(axes["c"], frames[:, : front.cepstra], len(samples) / RATE, "cepstra")

    decibels = 10 * np.log10(power[loudest])
    hertz, [smooth] = envelope(front, frames[[loudest]])
    axes["s"].plot(spectra.frequencies(front), decibels - decibels.mean(), color=GREY)
    axes["s"].plot(hertz, smooth - smooth.mean(), color=ORANGE, linewidth=2)
    axes["s"].legend(["its spectrum", "what its cepstra keep"], loc="lower left")
    axes["s"].set(title="the marked frame", xlabel="frequency, Hz", ylabel="level, dB")
    return figure


@plot
def codebook(discrete: Recognizer, samples: Array) -> Figure:
    assert isinstance(discrete.vocabulary, Vocabulary)
    book = discrete.vocabulary.codebooks[0]
    frames = discrete.scorer.analyse([samples]).batch.frames
    codes = book.quantise(frames)
    figure, (plane, line) = panels(1, 2, 2.9)
    plane.plot(*frames[:, :2].T, ".-", color=ORANGE, linewidth=0.6, label="the word's frames")
    plane.plot(*book.centres[:, :2].T, "x", color=BLUE, markersize=6, label="the codes")
    plane.set(xlabel="first cepstrum", ylabel="second cepstrum")
    plane.legend(loc="lower center", bbox_to_anchor=(0.5, 1), ncols=2)
    line.plot(frame_times(discrete, len(codes)), codes, "s", color=BLUE, markersize=3)
    line.set(xlabel=SECONDS, ylabel="number of the nearest code")
    return figure


@plot
def embedding(model: Recognizer, takes: dict[str, Array]) -> Figure:
    assert model.embedding
    figure, axes = panels(1, len(takes), 2.8, sharey=True)
    for ax, (title, samples) in zip(axes, takes.items(), strict=True):
        vectors = model.features(samples, RATE)[:, -model.embedding.components :]
        draw_table(ax, vectors, len(samples) / RATE, "the embedding's numbers")
        ax.set_title(title)
        ax.label_outer()
    return figure


@plot
def states(model: Recognizer, samples: Array) -> Figure:
    figure = Figure((WIDTH_INCHES, 3.2), layout="constrained")
    axes = figure.subplot_mosaic("ws;ps", width_ratios=[3, 2], height_ratios=[1, 2])
    path = model.align(samples, RATE) - BACKGROUND_STATES + 1
    own_states = len(model.hmm(WORD).topology) - 2 * BACKGROUND_STATES
    path = np.where((path >= 1) & (path <= own_states), path, 0)
    draw_waveform(axes["w"], samples)
    axes["p"].plot(frame_times(model, len(path)), path, "s", color=BLUE, markersize=3)
    axes["p"].set(xlabel=SECONDS, ylabel=f'state of "{WORD}"', xlim=axes["w"].get_xlim())
    axes["p"].set_yticks([0, *range(4, own_states + 1, 4)])

    result = model.recognize(samples, RATE, top=len(model.words))
    words = [alternative.word for alternative in result.alternatives]
    axes["s"].barh(words, result.margins, color=GREY)
    axes["s"].invert_yaxis()
    axes["s"].set(xlabel="margin behind the best word")
    axes["s"].text(0, 0, f" the answer, {result.confidence:.0%} sure", va="center", color=BLUE)
    return figure


def ending_scores(model: Recognizer, samples: Array) -> Array:
    """(steps, words) the search's score for each word, were it to end at each step."""
    keywords = model.scorer.networks.keywords
    assert model.embedding and keywords
    network = Network(Automaton.row(range(len(model.words)), 1), keywords.units)
    tokens, endings = Tokens(network), []
    for row in keywords.table(StreamFrontEnd(model.embedding, RATE).finish(samples).vectors):
        tokens.feed(row)
        endings.append(tokens.scores[network.graph.parts[1 : len(model.words) + 1] - 1])
    return np.array(endings)


@plot
def search(model: Recognizer, samples: Array) -> Figure:
    figure, (sound, scores) = panels(2, 1, 3.6, sharex=True, height_ratios=[1, 2])
    draw_waveform(sound, samples)
    colours = dict(zip(STREAM_WORDS, COLOURS, strict=False))
    for heard in model.listen([samples], RATE):
        if heard.word:
            sound.axvspan(heard.start, heard.end, color=colours.get(heard.word, GREY), alpha=0.2)
            place = {"transform": sound.get_xaxis_transform()}
            sound.text(heard.start, 1.05, f"{heard.word}, {heard.confidence:.0%} sure", **place)
    endings = ending_scores(model, samples)
    times = (np.arange(len(endings)) + 1) * STEP_SECONDS
    for word, own in zip(model.words, endings.T, strict=True):
        style = {"color": colours[word]} if word in colours else {"color": GREY, "linewidth": 0.5}
        scores.plot(times, own, **style)
    scores.axhline(0, color="black", linewidth=0.8)
    scores.text(0.05, 0.2, "the filler")
    top = 1.1 * endings.max()
    scores.set(xlabel=SECONDS, ylabel="score of a word that ends here", ylim=(-top, top))
    return figure


@plot
def phones() -> Figure:
    """The gap to free phones, where the sentence is right and where it is one word off."""
    content = {"language": "en", "intents": {"Go": {"data": [{"sentences": [SENTENCE]}]}}}
    model = of_sentences(Source("the picture", json.dumps(content)))
    chains, lexicon = model.vocabulary, model.lexicon
    assert isinstance(chains, Chains) and lexicon
    figure, axes = panels(2, 1, 3.6, sharex=True, sharey=True)
    for ax, text in zip(axes, (SENTENCE, NEAR_MISS), strict=True):
        sound = espeak.speak(text, espeak.Voice("en-us", "en-us", "m1"), np.random.default_rng(0))
        frames = model.features(sound.samples, sound.rate)
        table, free = chains.table(frames), (frames @ chains.free_phones).max(axis=1)
        best = next(Lattice(model.scorer.networks.of_syntax, table).hypotheses())
        times = (np.arange(len(frames)) + 0.5) * STEP_SECONDS
        ax.plot(times, free, color=GREY, label="free phones")
        for word, first, stop, states, _ in best.alignment:
            own, steps = table[np.arange(first, stop), states], slice(first, stop)
            ax.plot(
                times[steps],
                own,
                color=BLUE,
                label=None if first > best.alignment[0].first else "the sentence",
            )
            ax.fill_between(times[steps], own, free[steps], color=ORANGE, alpha=0.35, linewidth=0)
            name = f"{model.words[word]}\n/{lexicon.pronunciations[word][0]}/"
            ax.text(times[steps].mean(), 1.0, name, ha="center", fontsize="small")
        sure = model.recognize(sound.samples, sound.rate).confidence
        ax.set(ylabel="cosine", ylim=(-0.1, 1.4), yticks=[0, 0.5, 1])
        ax.set_title(f'"{text}" was said: {sure:.0%} sure', loc="left", fontsize="medium")
    axes[0].legend(loc="lower right", ncols=2)
    axes[1].set(xlabel=SECONDS)
    return figure


def words_in_music() -> Array:
    pause = np.zeros(round(PAUSE_SECONDS * RATE))
    takes = [read(DEMO / word / TAKE).at(RATE) for word in STREAM_WORDS]
    speech = np.concatenate([pause, *(part for take in takes for part in (take, pause))])
    tune = music(len(speech), RATE, np.random.default_rng(0))
    tune *= np.concatenate(takes).std() / tune.std() * 10 ** (-MUSIC_DB / 20)
    return (speech + tune).astype(np.float32)


def main() -> None:
    model = recognizer.train(DEMO)
    discrete = recognizer.train(DEMO, type="discrete", codebook_size=CODES, embedding=False)

    def spoken(path: Path) -> Array:
        """Without the silence that the front end cuts off."""
        return model.scorer.clip(read(path)).samples

    samples = spoken(DEMO / WORD / TAKE)
    other_voice = next(path for path in sorted((DEMO / WORD).iterdir()) if "-f" in path.name)
    takes = {
        f'"{WORD}"': samples,
        f'"{WORD}" in another voice': spoken(other_voice),
        '"zero" in the first voice': spoken(DEMO / "zero" / TAKE),
    }
    pictures = {
        "cepstra": cepstra(model, samples),
        "codebook": codebook(discrete, samples),
        "embedding": embedding(model, takes),
        "states": states(model, samples),
        "search": search(model, words_in_music()),
        "phones": phones(),
    }
    for name, picture in pictures.items():
        (IMAGES / f"{name}.png").write_bytes(picture.render("png"))


if __name__ == "__main__":
    main()
