import json
import os
import socket
import subprocess
import sys
import time
from contextlib import ExitStack
from pathlib import Path

import pytest
from making import QUICK, QUICK_FLAGS, manifest

from recognizer import Recognizer, RecognizerError
from recognizer.evaluation import cluster, trials, tuning
from recognizer.evaluation.cluster import Cluster, connected
from recognizer.words.settings import Settings
from recognizer.workers import ALONE

TUNE = [
    "--try=states=1,3,8",
    "--try=features=plp,mfcc",
    "--try=mixtures=2,4",
    "--augment=2",
    "--mmi=3",
    "--no-embedding",
    "--folds=2",
]


@pytest.fixture(scope="module")
def alike(demo):
    """Words that some settings will confuse."""
    return demo.where(lambda recording: recording.word in ("one", "nine", "five"))


@pytest.fixture(scope="module")
def tuned(cli, alike, tmp_path_factory):
    """The folder and figures of a search on this machine."""
    folder = tmp_path_factory.mktemp("tuned")
    manifest(folder / "list.csv", alike)
    done = cli("tune", "list.csv", "-o", "a.model", *TUNE, "--jobs=1", "--json", cwd=folder)
    return folder, json.loads(done.stdout)


def test_tune_saves_the_best_model_and_a_config_that_repeats_it(cli, alike, tuned):
    folder, figures = tuned
    assert figures["total"] == len(alike.part("train"))
    assert figures["accuracy"] == max(trial["accuracy"] for trial in figures["trials"])
    assert len({trial["accuracy"] for trial in figures["trials"]}) > 1
    assert Recognizer.load(folder / "a.model").settings == Settings(**figures["settings"])
    cli("train", "list.csv", "-o", "b.model", "--config", "a.model.toml", cwd=folder)
    assert (folder / "a.model").read_bytes() == (folder / "b.model").read_bytes()
    assert (folder / "a.model.html").read_text().count("<svg") == 3


def test_each_front_end_is_computed_once_for_each_fold(small, monkeypatch):
    calls, make = [], trials.usable_examples
    monkeypatch.setattr(
        trials, "usable_examples", lambda *a: calls.append(a[1].features) or make(*a)
    )
    tries = {"states": [4, 6], "features": ["lpc", "plp"]}
    tuning.tune(small, Settings(**QUICK), tries, Cluster(ALONE), folds=2)
    assert calls == ["lpc", "lpc", "plp", "plp"]


@pytest.fixture
def start_cluster(tmp_path):
    """Starts a real scheduler and named workers on loopback. `first` is code that each runs."""
    distributed = pytest.importorskip("distributed")
    local = ["--host=127.0.0.1", "--no-dashboard", "--dashboard-address=127.0.0.1:0"]
    with ExitStack() as stack:

        def start(first, *arguments):
            code = f"{first}\nfrom dask.__main__ import main; main()"
            command = [sys.executable, "-c", code, *arguments, *local, "--scheduler-file=s.json"]
            quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
            process = stack.enter_context(subprocess.Popen(command, cwd=tmp_path, **quiet))
            stack.callback(process.kill)
            return process

        def start_all(names, scheduler_first="", worker_first=""):
            start(scheduler_first, "scheduler", "--port=0")
            flags = "worker", "--nthreads=1", "--no-nanny"
            workers = {name: start(worker_first, *flags, f"--name={name}") for name in names}
            client = stack.enter_context(
                distributed.Client(scheduler_file=str(tmp_path / "s.json"), timeout=60)
            )
            if workers:
                client.wait_for_workers(len(workers), timeout=60)
            return client, workers

        yield start_all


def test_a_dask_cluster_gives_the_same_results_though_a_worker_dies(cli, start_cluster, tuned):
    (client, workers), (folder, expected) = start_cluster("ab"), tuned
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


def test_a_scheduler_without_the_package(start_cluster):
    client, _ = start_cluster("", scheduler_first="import sys; sys.modules['recognizer'] = None")
    with (
        pytest.raises(RecognizerError, match="the scheduler can't import recognizer"),
        connected(client.scheduler.address, ALONE, []),
    ):
        pass


def test_workers_are_checked_first_and_missed_when_gone(start_cluster, monkeypatch):
    client, workers = start_cluster("a")
    address = client.scheduler.address
    # This is there for us, and for no other process.
    only_here = Path(f"/proc/self/task/{os.getpid()}")
    for change, message in (
        ("pass", f"can't see {only_here}"),
        ("import recognizer; recognizer.__version__ = '0.0'", "has recognizer 0.0; install"),
        ("import sys; sys.modules['recognizer'] = None", "worker .* can't import recognizer"),
    ):
        client.run(exec, change, {})
        with pytest.raises(RecognizerError, match=message), connected(address, ALONE, [only_here]):
            pass
    client.run(
        exec,
        "import sys; [sys.modules.pop(m) for m in list(sys.modules) if m.startswith('recognizer')]",
        {},
    )

    monkeypatch.setattr(cluster, "WORKER_SECONDS", 1)
    with connected(address, ALONE, []) as remote:
        workers["a"].kill()
        with pytest.raises(RecognizerError, match="has no workers left"):
            remote.map(abs, [(1,)], "")
