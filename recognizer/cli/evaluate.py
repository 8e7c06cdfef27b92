"""`recognizer evaluate`."""

from functools import partial
from typing import Annotated

from recognizer.cli import flags, hearing, output, results
from recognizer.errors import UsageError


def evaluate(
    corpus: flags.CorpusPath,
    models: Annotated[
        list[str] | None,
        flags.option(
            "--model", "-m", metavar="MODEL", help=f"{flags.MODEL_HELP} Repeat to compare."
        ),
    ] = None,
    sentences: hearing.Sentences = None,
    split: flags.Split = None,
    pattern: flags.Pattern = None,
    test_speakers: flags.TestSpeakers = None,
    unknown: flags.Unknown = None,
    noise: Annotated[
        str | None, flags.option(metavar="FILE|DIR", help="Recordings of noise to mix in.")
    ] = None,
    snr: Annotated[
        list[float] | None,
        flags.option(metavar="DB", help="How far the noise is below the word. Repeat for a curve."),
    ] = None,
    background: Annotated[
        str | None,
        flags.option(metavar="FILE|DIR", help="Count false words an hour in these recordings."),
    ] = None,
    connected: Annotated[
        bool,
        flags.option("--connected", help="Each label is a string of words. Give the word error."),
    ] = False,
    listen: Annotated[
        bool,
        flags.option(
            "--listen", help="Measure `listen` on whole recordings whose words have times."
        ),
    ] = False,
    anywhere: flags.Anywhere = False,
    threshold: flags.Threshold = None,
    second_stage: flags.SecondStage = None,
    report: flags.Report = None,
    csv: flags.Csv = None,
    plots: flags.FiguresFolder = None,
    force: flags.Force = False,
    as_json: flags.Json = False,
    jobs: flags.Jobs = None,
) -> None:
    """Measure a model's accuracy on labelled recordings."""
    from recognizer import Recognizer, api, load_corpus
    from recognizer.corpus.labelfiles.intents import open_requests
    from recognizer.evaluation.evaluate import check_noise, measure
    from recognizer.words.recognizer import BUNDLED_NAME, model_file
    from recognizer.workers import Workers

    api.check_listening(listen, anywhere, noise or snr)
    api.check_connected(connected, listen=listen, background=background)
    if listen and len(models or []) > 1:
        raise UsageError("--listen measures one model at a time")
    check_noise(noise, snr or None)
    load = partial(Recognizer.load, second_stage=second_stage, sentences=sentences)
    unnamed = sentences[0] if sentences else BUNDLED_NAME
    loaded = [(name, load(name)) for name in models or []] or [(unnamed, load())]
    if not connected and any(model.grammar for _, model in loaded):
        api.check_for_sentences(
            split=split,
            pattern=pattern,
            test_speakers=test_speakers,
            unknown=unknown,
            listen=listen,
        )
        if len(loaded) > 1 or len(snr or []) > 1:
            raise UsageError("sentences are measured for one model, and one --snr, at a time")
        [(name, model)] = loaded
        source, requests = open_requests(corpus)
        listed = (request.path for request in requests)
        outputs = results.Outputs(
            report, plots, csv, [noise, background, name, source, *listed, *model.inputs], force
        )
        outputs.check()
        with output.progress() as progress:
            answered = api.evaluate(
                model,
                source,
                noise=noise,
                snr=snr[0] if snr else None,
                threshold=threshold,
                background=background,
                jobs=jobs,
                progress=progress,
            )
        results.deliver(answered, as_json, outputs, name)
    recordings = load_corpus(corpus, pattern=pattern, test_speakers=test_speakers, unknown=unknown)
    inputs = [noise, background, *map(model_file, models or [BUNDLED_NAME]), *recordings.inputs]
    inputs += sentences or ()
    outputs = results.Outputs(report, plots, csv, inputs, force)
    outputs.check()
    if listen:
        [(name, model)] = loaded
        with output.progress() as progress:
            heard = api.evaluate(
                model,
                recordings,
                listen=True,
                split=split,
                threshold=threshold,
                anywhere=anywhere,
                background=background,
                jobs=jobs,
                progress=progress,
            )
        results.deliver(heard, as_json, outputs, name)
    levels = list(dict.fromkeys(snr)) if snr else [None]
    runs, clean = [], []
    with output.progress() as progress:
        workers = Workers(jobs, progress)
        test = partial(
            measure,
            corpus=recordings,
            workers=workers,
            split=split,
            threshold=threshold,
            connected=connected,
        )
        for name, model in loaded:
            for level in levels:
                scorecard = test(model, noise=noise, snr=level, background=background)
                runs.append((name, api.evaluation_of(scorecard)))
            if snr:
                clean.append((name, api.evaluation_of(test(model))))
    _, first = runs[0]
    results.deliver(first.of_runs(runs, clean), as_json, outputs)
