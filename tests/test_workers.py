"""BLAS runs on one thread inside the library, and as the program has set it everywhere else."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from making import samples_of

from recognizer import LiveRecognizer, RecognizerError, workers
from recognizer.features import spectra

OWN_THREADS = 3


def threads():
    return {library.num_threads for library in workers._blas().lib_controllers}


def set_threads(count):
    """As at start-up. No other thread may change a limit while the one that set it lives."""
    with ThreadPoolExecutor(1) as pool:
        pool.submit(workers._blas().limit, limits=count).result()


@pytest.fixture
def inside(monkeypatch):
    """The numbers of threads that the front end has run with."""
    if not threads():
        pytest.skip("this NumPy's BLAS has no setting for threads")
    seen, power_spectra = set(), spectra.power_spectra

    def noting(*arguments):
        seen.update(threads())
        return power_spectra(*arguments)

    monkeypatch.setattr(spectra, "power_spectra", noting)
    before = max(threads())
    set_threads(OWN_THREADS)
    yield seen
    set_threads(before)


@pytest.mark.parametrize("method", ["recognize", "recognize_connected", "features", "align"])
def test_a_file(model, seven, inside, method):
    getattr(model, method)(seven)
    assert (inside, threads()) == ({1}, {OWN_THREADS})
    with pytest.raises(RecognizerError):
        getattr(model, method)("missing.wav")
    assert threads() == {OWN_THREADS}


def test_a_stream_and_its_callback(model, seven, inside):
    outside = []
    live = LiveRecognizer(model, sample_rate=8000, on_result=lambda _: outside.append(threads()))
    live.feed(np.pad(samples_of(seven), 8000))
    live.finish()
    assert (inside, outside, threads()) == ({1}, [{OWN_THREADS}], {OWN_THREADS})


def test_results_that_are_left_unread(model, seven, inside):
    results = model.recognize_all([seven] * 3)
    next(results)
    assert (inside, threads()) == ({1}, {OWN_THREADS})


def test_threads_that_overlap(model, seven, inside):
    with ThreadPoolExecutor(4) as pool:
        list(pool.map(model.recognize, [seven] * 40))
    assert 1 in inside
    assert threads() == {OWN_THREADS}
