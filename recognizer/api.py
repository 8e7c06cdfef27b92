"""Measuring a model from Python. As the commands do, these join `evaluation` to `reports`."""

from recognizer.corpus.loading import CorpusLike, Labels, as_corpus
from recognizer.evaluation.evaluate import measure
from recognizer.files import PathLike
from recognizer.reports.evaluation import Evaluation
from recognizer.words.recognizer import Recognizer
from recognizer.workers import Progress, Workers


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
    jobs: int | None = None,
    progress: Progress | None = None,
) -> Evaluation:
    """Test a model on labelled recordings. Labels outside its vocabulary are words to reject.

    Parameters
    ----------
    model
        A `Recognizer`, or the path of one.
    corpus
        A `Corpus`, or a path that `load_corpus` reads.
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
    jobs, progress
        As for `train`.

    Examples
    --------
    >>> from recognizer.files import shipped
    >>> evaluate("digits", shipped("corpora/demo")).total
    60
    """
    recognizer = model if isinstance(model, Recognizer) else Recognizer.load(model)
    scorecard = measure(
        recognizer,
        as_corpus(corpus, pattern=pattern, test_speakers=test_speakers),
        Workers(jobs, progress),
        split=split,
        noise=noise,
        snr=snr,
        threshold=threshold,
        background=background,
    )
    return Evaluation.of(scorecard)
