import json
import socket
import subprocess
import sys
import time
from contextlib import ExitStack

import pytest
import soundfile
from making import QUICK, QUICK_FLAGS, manifest
from sklearn.base import clone
from sklearn.model_selection import GridSearchCV, GroupKFold, cross_val_score

from recognizer import Recognizer
from recognizer.estimator import WordClassifier
from recognizer.evaluation import tuning
from recognizer.evaluation.cluster import Cluster
from recognizer.words.settings import Settings
from recognizer.workers import ALONE

TUNE = [
    "--try=states=1,3,8",
    "--try=features=plp,mfcc",
    "--try=mixtures=2,4",
    "--augment=2",
    "--mmi=3",
]


@pytest.fixture(scope="module")
def tuned(cli, demo, tmp_path_factory):
    """The folder and figures of a search on this machine."""
    folder = tmp_path_factory.mktemp("tuned")
    manifest(folder / "list.csv", demo)
    done = cli("tune", "list.csv", "-o", "a.model", *TUNE, "--json", cwd=folder)
    return folder, json.loads(done.stdout)


def test_tune_saves_the_best_model_and_a_config_that_repeats_it(cli, demo, tuned):
    folder, figures = tuned
    assert figures["total"] == len(demo.part("train"))
    assert figures["accuracy"] == max(trial["accuracy"] for trial in figures["trials"])
    assert len({trial["accuracy"] for trial in figures["trials"]}) > 1
    assert Recognizer.load(folder / "a.model").settings == Settings(**figures["settings"])
    cli("train", "list.csv", "-o", "b.model", "--config", "a.model.toml", cwd=folder)
    assert (folder / "a.model").read_bytes() == (folder / "b.model").read_bytes()
    assert (folder / "a.model.html").read_text().count("<svg") == 3


def test_each_front_end_is_computed_once(small, monkeypatch):
    calls, gather = [], tuning.gather
    monkeypatch.setattr(tuning, "gather", lambda *a: calls.append(a[2].features) or gather(*a))
    tuning.tune(
        small, Settings(**QUICK), {"states": [4, 6], "features": ["lpc", "plp"]}, Cluster(ALONE)
    )
    assert calls == ["lpc", "plp"]


@pytest.fixture
def cluster(tmp_path):
    """A real scheduler and two workers, on loopback."""
    distributed = pytest.importorskip("distributed")
    local = ["--host=127.0.0.1", "--no-dashboard", "--dashboard-address=127.0.0.1:0"]
    with ExitStack() as stack:

        def start(*arguments):
            command = [sys.executable, "-m", "dask", *arguments, *local, "--scheduler-file=s.json"]
            quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
            process = stack.enter_context(subprocess.Popen(command, cwd=tmp_path, **quiet))
            stack.callback(process.kill)
            return process

        start("scheduler", "--port=0")
        workers = {n: start("worker", "--nthreads=1", "--no-nanny", f"--name={n}") for n in "ab"}
        client = stack.enter_context(
            distributed.Client(scheduler_file=str(tmp_path / "s.json"), timeout=60)
        )
        client.wait_for_workers(2, timeout=60)
        yield client, workers


def test_a_dask_cluster_gives_the_same_results_though_a_worker_dies(cli, cluster, tuned):
    (client, workers), (folder, expected) = cluster, tuned
    address = f"--scheduler={client.scheduler.address}"
    command = [sys.executable, "-m", "recognizer", "tune", "list.csv", "-o", "d.model", *TUNE]
    with subprocess.Popen([*command, address, "--json"], cwd=folder, stdout=subprocess.PIPE) as run:
        busy = []
        while not busy:
            assert run.poll() is None
            time.sleep(0.02)
            busy = [
                w for w, tasks in client.processing().items() if "correct_in_fold" in str(tasks)
            ]
        workers[client.scheduler_info()["workers"][busy[0]]["name"]].kill()
        assert json.loads(run.communicate(timeout=300)[0])["trials"] == expected["trials"]
    assert len(client.nthreads()) == 1
    assert (folder / "d.model").read_bytes() == (folder / "a.model").read_bytes()

    crossval = "crossval", "list.csv", *QUICK_FLAGS, "--folds=2", "--json"
    here, there = (json.loads(cli(*crossval, *more, cwd=folder).stdout) for more in ([], [address]))
    assert here | {"command": ""} == there | {"command": ""}


def test_an_unreachable_scheduler(cli, tuned):
    pytest.importorskip("distributed")
    with socket.socket() as ours:  # Bound, so that nothing else is there, but not listening.
        ours.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{ours.getsockname()[1]}"
        done = cli("crossval", "list.csv", "--scheduler", address, status=1, cwd=tuned[0])
    assert f"{address}: no Dask scheduler answers" in done.stderr


def test_the_estimator_works_with_scikit_learn(small):
    paths, words, speakers = zip(*((str(r.path), r.word, r.speaker) for r in small), strict=True)
    estimator = clone(
        WordClassifier(augment=0, mmi=0, settings={"calibrate": False}, sample_rate=8000)
    )
    from_paths = cross_val_score(estimator, paths, words, groups=speakers, cv=GroupKFold(3))
    waves, numbers = (
        [soundfile.read(path)[0] for path in paths],
        [len(w) + ord(w[0]) for w in words],
    )
    search = GridSearchCV(estimator, {"states": [1, None]}, cv=GroupKFold(3)).fit(
        waves, numbers, groups=speakers
    )
    assert search.cv_results_["mean_test_score"][1] == pytest.approx(from_paths.mean(), abs=0.03)
    assert search.best_score_ > 0.9
    assert search.predict(waves[:1]).tolist() == numbers[:1]
    assert search.decision_function(waves[:2]).shape == (2, 3)
