"""Measuring a model from Python. As the commands do, these join `evaluation` to `reports`."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

from recognizer.corpus.labelfiles.intents import open_requests
from recognizer.corpus.loading import CorpusLike, Labels, as_corpus
from recognizer.corpus.recordings import choose_part
from recognizer.errors import UsageError, log
from recognizer.evaluation import cluster, tuning
from recognizer.evaluation.candidates import checked, default_candidates
from recognizer.evaluation.crossval import cross_validate
from recognizer.evaluation.evaluate import Scorecard, measure
from recognizer.evaluation.sentences import measure_sentences
from recognizer.evaluation.streams import measure_listening
from recognizer.files import PathLike
from recognizer.files.guard import Inputs
from recognizer.reports import caveats
from recognizer.reports.evaluation import Evaluation
from recognizer.reports.listening import ListeningEvaluation
from recognizer.reports.sentences import SentenceEvaluation
from recognizer.reports.strings import StringEvaluation
from recognizer.training.config import combined
from recognizer.training.connected.labels import transcribed_if_connected
from recognizer.training.from_takes import train_on
from recognizer.training.pitch_trial import with_pitch_if_needed
from recognizer.training.train import note_inputs, with_noise
from recognizer.words.grammar.reading import SentenceFiles
from recognizer.words.recognizer import Recognizer, as_model
from recognizer.words.settings import Settings
from recognizer.workers import Progress, Workers

if TYPE_CHECKING:
    from recognizer.reports.tuning import Tuning


def evaluate(
    model: Recognizer | PathLike,
    corpus: CorpusLike,
    *,
    split: str | None = None,
    pattern: str | None = None,
    test_speakers: Labels = None,
    noise: PathLike | None = None,
    snr: float | None = None,
    threshold: float | None = None,
    background: PathLike | None = None,
    connected: bool = False,
    listen: bool = False,
    anywhere: bool = False,
    second_stage: bool | None = None,
    sentences: SentenceFiles | None = None,
    jobs: int | None = None,
    progress: Progress | None = None,
) -> Any:
    """Test a model on labelled recordings. Labels outside its vocabulary are words to reject.

    The result is an `Evaluation`, or with `listen` a `ListeningEvaluation`. For a model of
    sentences it is a `SentenceEvaluation`, and with `connected` a `StringEvaluation`.

    Parameters
    ----------
    model
        A `Recognizer`, or the path of one.
    corpus
        A `Corpus`, or a path that `load_corpus` reads. For a model of sentences, the path of a
        JSON list with each recording's `path`, `intent` and `slots`.
    split
        The part to test on. The default is the test part if the corpus states one, else all.
    pattern, test_speakers
        As for `load_corpus`.
    noise, snr
        A recording, or a folder of them, to mix in `snr` dB below each take.
    threshold
        The confidence below which a word is refused. The default is the model's own.
    background
        A recording of any length, or a folder of them, with none of the words in it. What
        `listen` names there is counted as false words an hour.
    connected
        Each label is a string of words, and the result has the `word_error`. Any word may follow
        any other, unless the model has a grammar.
    listen
        Measure `Recognizer.listen` on the whole recordings, whose words must have times. The
        result then has `caught`, `total` and `false_alarms`.
    anywhere
        With `listen`, as for `Recognizer.listen`.
    second_stage
        As for `Recognizer.with_second_stage`.
    sentences
        As for `Recognizer.with_sentences`.
    jobs, progress
        As for `train`.

    Examples
    --------
    >>> from recognizer.files import shipped
    >>> evaluate("digits", shipped("corpora/demo")).total
    60
    """
    recognizer = as_model(model, sentences).with_second_stage(second_stage)
    model_file = None if isinstance(model, Recognizer) else model
    workers = Workers(jobs, progress)
    check_connected(connected, listen=listen, background=background)
    if recognizer.grammar and not connected:
        check_for_sentences(
            split=split, pattern=pattern, test_speakers=test_speakers, listen=listen or anywhere
        )
        source, requests = open_requests(corpus)
        answered = measure_sentences(
            recognizer,
            source,
            requests,
            workers,
            noise=noise,
            snr=snr,
            threshold=threshold,
            background=background,
        )
        read = (
            source,
            *(request.path for request in requests),
            *recognizer.inputs,
            model_file,
            noise,
            background,
        )
        return SentenceEvaluation(answered.answers, answered.context, read)
    opened = as_corpus(corpus, pattern=pattern, test_speakers=test_speakers)
    inputs = *opened.inputs, *recognizer.inputs, model_file, noise, background
    check_listening(listen, anywhere, noise or snr is not None)
    if listen:
        streams = measure_listening(
            recognizer,
            opened,
            workers,
            split=split,
            threshold=threshold,
            anywhere=anywhere,
            background=background,
        )
        return ListeningEvaluation(streams.heard, streams.context, inputs)
    scorecard = measure(
        recognizer,
        opened,
        workers,
        split=split,
        noise=noise,
        snr=snr,
        threshold=threshold,
        background=background,
        connected=connected,
    )
    return evaluation_of(scorecard, inputs)


def evaluation_of(scorecard: Scorecard, inputs: Inputs = ()) -> Evaluation:
    kind = StringEvaluation if scorecard.context["connected"] else Evaluation
    return kind.of(scorecard, inputs)


def check_connected(connected: bool, **choices: object) -> None:
    if connected and (given := [name for name, value in choices.items() if value]):
        raise UsageError(f"connected scores each recording whole; leave out {given[0]}")


def check_for_sentences(**choices: object) -> None:
    """Each of these is a choice that only a model of words has."""
    if given := [name for name, value in choices.items() if value]:
        raise UsageError(
            f"a model of sentences is tested on a whole list, file by file; leave out {given[0]}"
        )


def check_listening(listen: bool, anywhere: bool, has_noise: object) -> None:
    if anywhere and not listen:
        raise UsageError("anywhere goes with listen")
    if listen and has_noise:
        raise UsageError("listen hears the recordings as they are, so it takes no noise or snr")


def crossval(
    corpus: CorpusLike,
    folds: int | None = None,
    *,
    split: str | None = None,
    pattern: str | None = None,
    test_speakers: Labels = None,
    unknown: Labels = None,
    preset: str | None = None,
    config: PathLike | None = None,
    noise: PathLike | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    progress: Progress | None = None,
    **settings: Any,
) -> Evaluation:
    """Estimate the accuracy on new voices, by holding speakers out in turn.

    Parameters
    ----------
    corpus
        A `Corpus`, or a path that `load_corpus` reads. Only its training part is used by default.
    folds
        The default is one for each speaker, or 5 if there are over 8.
    scheduler
        The address of a Dask cluster to run on.
    split, pattern, test_speakers, unknown, preset, config, noise, jobs, progress, **settings
        As for `train`.

    Examples
    --------
    >>> from recognizer.files import shipped
    >>> crossval(shipped("corpora/demo"), folds=2, split="test", augment=0, jobs=1).total
    60
    """
    chosen = Settings.of(combined(preset, config, settings))
    opened = as_corpus(corpus, pattern=pattern, test_speakers=test_speakers, unknown=unknown)
    opened = with_noise(opened, noise)
    with cluster.connected(scheduler, Workers(jobs, progress), opened.files) as runner:
        scorecard = cross_validate(opened, chosen, runner, folds=folds, split=split)
    return evaluation_of(scorecard, (*opened.inputs, config))


def tune(
    corpus: CorpusLike,
    tries: Mapping[str, Sequence[Any]] | None = None,
    *,
    grid: bool = False,
    folds: int | None = None,
    split: str | None = None,
    pattern: str | None = None,
    test_speakers: Labels = None,
    unknown: Labels = None,
    preset: str | None = None,
    config: PathLike | None = None,
    noise: PathLike | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    progress: Progress | None = None,
    **settings: Any,
) -> "Tuning":
    """Search for the best settings by cross-validation, and train a `model` with them.

    Parameters
    ----------
    corpus
        As for `crossval`.
    tries
        The values to try for each setting. The default is the front end, states and size.
    grid
        Try every combination of those values, and not one setting at a time.
    folds
        The default is 3. With as many, `crossval` gives the same figure for the same settings.
    scheduler, split, pattern, test_speakers, unknown, preset, config, noise, jobs, progress
        As for `crossval`.
    **settings
        These stay fixed.

    Examples
    --------
    >>> from recognizer.files import shipped
    >>> found = tune(shipped("corpora/demo"), {"states": [1, 8]}, split="test", augment=0, jobs=1)
    >>> [trial["value"] for trial in found.to_dict()["trials"]]
    [None, 1, 8]
    """
    from recognizer.reports.tuning import Tuning

    fixed = combined(preset, config, settings)
    start = Settings.of(fixed)
    candidates = checked(tries or default_candidates(start, fixed), grid=grid)
    if not candidates:
        raise UsageError("every setting that tune searches is fixed; name another with --try")
    opened = as_corpus(corpus, pattern=pattern, test_speakers=test_speakers, unknown=unknown)
    opened = with_noise(opened, noise)
    part, split = choose_part(opened, split, "train")
    part = transcribed_if_connected(part, start, log.warning)
    workers = Workers(jobs, progress)
    # Some types of model can't have pitch, so a search among types compares them without it.
    if not {"pitch", "type", "codebook_distance"} & candidates.keys():
        start = with_pitch_if_needed(part, start, workers)
    with cluster.connected(scheduler, workers, part.files) as runner:
        best, figures = tuning.tune(part, start, candidates, runner, folds, grid=grid, fixed=fixed)
    figures |= {"notes": caveats.of_tuning(figures), "split": split}
    model = train_on(part, best, workers)
    figures["settings"]["pitch"] = model.settings.pitch  # Training settles it, if it was left open.
    note_inputs(model, [opened], config)
    return Tuning(model, best, figures, model.inputs)
