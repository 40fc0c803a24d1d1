"""Runs that are stopped and resumed. The expected result is always that of an unbroken run."""

import errno
import json
import multiprocessing
import os
import random
import signal
import subprocess
import time

import networkx as nx
import pytest

import gpurel
from gpurel.backends.fallback import NumpyBackend
from gpurel.kernels.experiments.kernel import KernelExperiment
from gpurel.records import checkpoint
from tests.command_line import COMMAND
from tests.references import DATA, GERMANY50

pytestmark = pytest.mark.usefixtures("no_sweep")

CUBE = nx.hypercube_graph(5)
RATES = {"mtbf": 20, "mttr": 1}
RUNS = {
    "exact": {"method": "exact", "levels": "4,77", "lost_nodes": 29},
    "masks": {"method": "masks", "trials": 4000},
    "masks to a precision": {"method": "masks", "precision": 0.1, "mtbf": 4, "mttr": 1},
    "orderings": {"method": "orderings", "trials": 300_000},
    "cuts": {"method": "rare", "precision": 0.008, **RATES},
    "splitting": {"method": "rare", "lost_nodes": 1, "trials": 20_000},
    "auto": {"lost_nodes": 1, "precision": 0.05, "max_memory": 0, **RATES},
}


def answer_of(result):
    return {key: value for key, value in result.to_dict().items() if key not in ("run", "notices")}


def saved_spans(path):
    """The trials in a checkpoint, by experiment. Reading it also shows that it is whole."""
    if not path.exists():
        return {}
    return {key: tally.trials for key, tally in gpurel.load(path)._record.tallies.items()}


@pytest.fixture
def path(tmp_path):
    return tmp_path / "run.checkpoint"


@pytest.fixture
def batches(monkeypatch):
    """Lists the trials of each batch that is run, and calls `before` ahead of it."""

    class Batches(list):
        def before(self):
            pass

    run, run_batch = Batches(), KernelExperiment.run

    def counting(experiment, machine, batch, watch):
        run.before()
        run.append(batch.size)
        return run_batch(experiment, machine, batch, watch)

    monkeypatch.setattr(KernelExperiment, "run", counting)
    return run


def run_saving_always(path, options, ready):
    checkpoint._MOST_SECONDS_APART = 0
    ready.set()
    gpurel.estimate(CUBE, checkpoint=path, seed=5, batch_size=1024, threads=1, **options)


@pytest.mark.slow
@pytest.mark.usefixtures("native")
@pytest.mark.parametrize(
    "name", ["auto", *(pytest.param(name, marks=pytest.mark.slow) for name in list(RUNS)[:-1])]
)
def test_30_kills_at_random_moments_lose_no_saved_trial_and_count_none_twice(path, name):
    context = multiprocessing.get_context("forkserver")
    context.set_forkserver_preload(
        [__name__, "gpurel.analyses.estimate", "scipy.stats", "filelock"]
    )
    generator, before, states = random.Random(1), {}, set()
    for _ in range(30):
        ready = context.Event()
        process = context.Process(target=run_saving_always, args=(path, RUNS[name], ready))
        modified = path.stat().st_mtime_ns if path.exists() else None
        process.start()
        assert ready.wait(60)
        # Once it has saved, it spends most of its time saving, so most kills land in a write.
        while process.is_alive() and modified == (
            path.stat().st_mtime_ns if path.exists() else None
        ):
            time.sleep(0.0005)
        time.sleep(generator.uniform(0, 0.004))
        process.kill()
        process.join()
        after = saved_spans(path)
        assert all(after[key] >= trials for key, trials in before.items())
        states.add(path.read_bytes())
        before = after

    assert len(states) >= 5
    resumed = gpurel.estimate(CUBE, checkpoint=path, **RUNS[name])
    assert answer_of(resumed) == answer_of(gpurel.estimate(CUBE, seed=5, **RUNS[name]))
    assert {each.name for each in path.parent.iterdir()} <= {".run.checkpoint.lock", path.name}


@pytest.mark.usefixtures("native")
@pytest.mark.parametrize("name", RUNS)
def test_a_run_resumes_after_ctrl_c_and_repeats_no_work(path, batches, name):
    options = {"seed": 5, "batch_size": 8192, **RUNS[name]}
    expected = gpurel.estimate(CUBE, **options)
    work, pauses = list(batches), {len(batches) // 3, len(batches) // 2, len(batches) - 2}
    batches.clear()
    batches.before = lambda: len(batches) in pauses and signal.raise_signal(signal.SIGINT)
    for _ in pauses:
        with pytest.raises(gpurel.Interrupted) as stop:
            gpurel.estimate(CUBE, checkpoint=path, **options)
        assert (stop.value.result.run.partial, stop.value.result.run.converged) == (True, False)

    resumed = gpurel.estimate(CUBE, checkpoint=path, **options)
    assert answer_of(resumed) == answer_of(expected)
    assert (sum(batches), resumed.run.partial) == (sum(work), False)
    assert signal.getsignal(signal.SIGINT) is signal.default_int_handler


@pytest.mark.usefixtures("native")
@pytest.mark.parametrize("method", ["auto", "masks", "orderings", "rare"])
def test_more_trials_extend_a_finished_run_even_on_another_backend(path, batches, method):
    first = gpurel.estimate(CUBE, method=method, trials=500, checkpoint=path, backend="numpy")
    expected = gpurel.estimate(CUBE, method=method, trials=800, seed=first.run.seed)
    batches.clear()
    extended = gpurel.estimate(CUBE, method=method, trials=800, checkpoint=path, backend="native")

    assert answer_of(extended) == answer_of(expected)
    assert batches[-1] == 300
    assert extended.notices[0] == f"Resuming from {path}, which has 500 trials."


def test_asking_for_fewer_trials_loses_none(path):
    gpurel.estimate(CUBE, method="orderings", trials=900, checkpoint=path)
    assert gpurel.estimate(CUBE, method="orderings", trials=5, checkpoint=path).run.trials == 900
    assert gpurel.load(path).run.trials == 900


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_saves_and_prints_a_partial_result(path, tmp_path, number):
    endless = ["--method", "orderings", "--trials", "1e15", "--mtbf", "9", "--mttr", "1"]
    files = ["--checkpoint", path, "--output", tmp_path / "result.json"]
    with subprocess.Popen(
        [*COMMAND, "estimate", GERMANY50, *endless, *files],
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
    ) as process:
        try:
            while not path.exists():
                assert process.poll() is None
                time.sleep(0.01)
            with pytest.raises(gpurel.InputError, match="in use by another run"):
                gpurel.estimate(GERMANY50, method="orderings", checkpoint=path)
            process.send_signal(number)
            out, err = process.communicate(timeout=30)
        finally:
            process.kill()

    result = gpurel.load(tmp_path / "result.json")
    assert (process.returncode, result.run.partial) == (130, True)
    assert out.startswith("Partial result.")
    assert "Traceback" not in err
    assert 0 < result.run.trials == gpurel.load(path).run.trials


def test_a_backend_that_fails_in_mid_run_costs_no_finished_batch(path, batches):
    def fail_after_three():
        if len(batches) == 3:
            raise gpurel.BackendError("the GPU fell off the bus")

    batches.before = fail_after_three
    with pytest.raises(gpurel.BackendError):
        gpurel.estimate(CUBE, method="orderings", batch_size=100, checkpoint=path)
    assert gpurel.load(path).run.trials == 300


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (
            {"network": nx.hypercube_graph(4)},
            "another network: 32 nodes and 80 edges, not 16 nodes",
        ),
        ({"network": nx.random_regular_graph(5, 32, seed=1)}, "another network of the same size"),
        ({"lost_nodes": 2}, "another criterion: --lost-nodes 0, not 2"),
        ({"seed": 6}, "seed 5, not 6"),
        ({"method": "masks"}, "--method orderings, not masks"),
    ],
)
def test_a_checkpoint_of_another_run_is_refused_and_left_alone(path, change, message):
    options = {"network": CUBE, "method": "orderings", "trials": 99, "seed": 5, "checkpoint": path}
    gpurel.estimate(**options)
    before = path.read_bytes()
    with pytest.raises(gpurel.InputError, match=message):
        gpurel.estimate(**options | change)
    assert path.read_bytes() == before


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        (lambda text: "", "is damaged"),
        (lambda text: text[: len(text) // 2], "is damaged"),
        (lambda text: text.replace("[[5,0,99]]", "[[5,0,98]]"), "does not match its checksum"),
        (lambda text: text[:99] + "\0" * 20 + text[119:], "is damaged"),
        (lambda text: text.replace('"format":1', '"format":9'), "format 9, from a newer gpurel"),
        (lambda text: "source,target\na,b\n", "not saved by gpurel"),
        (lambda text: "[1, 2]", "is not a result or checkpoint"),
        (lambda text: (DATA / "format-1.json").read_text(), "a saved result, not a checkpoint"),
    ],
)
def test_a_damaged_or_newer_checkpoint_is_refused_and_left_alone(path, damage, message):
    options = {"method": "orderings", "trials": 99, "seed": 5, "checkpoint": path}
    gpurel.estimate(CUBE, **options)
    path.write_text(text := damage(path.read_text()))
    with pytest.raises(gpurel.InputError, match=message):
        gpurel.estimate(CUBE, **options)
    assert path.read_text() == text


def test_a_full_disk_leaves_the_last_good_file_and_the_run_goes_on(path, monkeypatch):
    def full(descriptor):
        raise OSError(errno.ENOSPC, "No space left on device")

    gpurel.estimate(CUBE, method="orderings", trials=99, checkpoint=path)
    before = path.read_bytes()
    monkeypatch.setattr(os, "fsync", full)
    result = gpurel.estimate(CUBE, method="orderings", trials=500, checkpoint=path)

    assert result.run.trials == 500
    assert sum("No space left" in notice for notice in result.notices) == 1
    assert path.read_bytes() == before
    assert not list(path.parent.glob("*.tmp"))


def test_the_file_and_its_folder_reach_the_disk_around_the_rename(path, monkeypatch):
    synced = []
    monkeypatch.setattr(
        os, "fsync", lambda file: synced.append((os.fstat(file).st_ino, path.exists()))
    )
    gpurel.estimate([(1, 2)], checkpoint=path)
    assert synced == [(path.stat().st_ino, False), (path.parent.stat().st_ino, True)]


@pytest.mark.parametrize(
    ("files", "message"),
    [
        ({"checkpoint": "missing/run.json"}, "there is no folder"),
        ({"checkpoint": "."}, "is a folder"),
        ({"checkpoint": "links.csv"}, "would overwrite the network"),
        ({"checkpoint": "new.json", "output": "./new.json"}, "would overwrite a checkpoint"),
        ({"output": "old.json"}, "would overwrite a checkpoint"),
    ],
)
def test_a_bad_path_is_refused_before_the_work_starts(tmp_path, monkeypatch, files, message):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "links.csv").write_text("source,target\na,b\nb,c\nc,a\n")
    gpurel.estimate("links.csv", checkpoint="old.json")
    monkeypatch.delattr(NumpyBackend, "count")
    with pytest.raises(gpurel.InputError, match=message):
        gpurel.estimate("links.csv", method="masks", backend="numpy", **files)


def test_a_config_names_its_checkpoint_beside_itself(cli, tmp_path):
    config = tmp_path / "job.toml"
    config.write_text(f'command = "estimate"\nnetwork = "{GERMANY50}"\ncheckpoint = "job.ck"\n')
    seed = cli("run", config, "--trials", 99, "--json").json["run"]["seed"]
    assert json.loads((tmp_path / "job.ck").read_text())["record"]["seeds"] == [seed]
