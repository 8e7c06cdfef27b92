"""BLAS runs on one thread inside the library, and as the program has set it everywhere else."""

import threading
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
import scipy.linalg  # noqa: F401 (it loads a second BLAS)
from making import samples_of
from threadpoolctl import ThreadpoolController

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


@pytest.fixture
def last_of_two_libraries(monkeypatch):
    both = ThreadpoolController().select(user_api="blas")
    if len(both.lib_controllers) < 2:
        pytest.skip("NumPy and SciPy share one BLAS here")
    monkeypatch.setattr(workers, "_blas", lambda: both)
    return both.lib_controllers[-1]


def test_a_thread_that_comes_while_the_limit_is_half_lifted(
    last_of_two_libraries, inside, monkeypatch
):
    has_come, may_go = threading.Event(), threading.Event()
    set_now = last_of_two_libraries.set_num_threads

    def visit():
        with workers.serial_blas():
            has_come.set()
            may_go.wait()

    def set_once_the_visitor_has_had_its_chance(count):
        if visitor.ident is None:
            visitor.start()
            has_come.wait(timeout=0.2)
        set_now(count)

    visitor = threading.Thread(target=visit, daemon=True)
    with workers.serial_blas():
        monkeypatch.setattr(
            last_of_two_libraries, "set_num_threads", set_once_the_visitor_has_had_its_chance
        )
    may_go.set()
    visitor.join()
    assert threads() == {OWN_THREADS}
