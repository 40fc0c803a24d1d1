"""A run opens one backend, however many problems it has and however much it plans."""

from collections import Counter
from types import SimpleNamespace

import networkx as nx
import pytest

import gpurel
from bench.large_networks import torus
from gpurel.backends import stopwatch
from gpurel.backends.machine import LocalMachine
from gpurel.backends.native import NativeBackend
from gpurel.runs import context
from tests.records.test_checkpoints import answer_of

SHORT = {"failure_probability": 0.02, "method": "rare", "trials": 1024, "seed": 1, "quiet": True}
NODE_BY_NODE = {
    "network": nx.DiGraph(nx.grid_2d_graph(2, 3)),
    "sources": [(0, 0)],
    "directed": True,
}


@pytest.mark.parametrize(
    ("command", "question"),
    [
        (gpurel.estimate, {"network": torus(45)}),
        (gpurel.availability, {"network": torus(45), "pairs": {(0, 900): 1, (5, 70): 1}}),
        (gpurel.availability, {"network": torus(12), "importance": True}),
        (gpurel.supply, {"network": torus(12), "sources": 0}),
        (gpurel.supply, NODE_BY_NODE),
    ],
)
def test_planning_and_trials_share_one_backend(command, question, native, monkeypatch):
    opened, open_backend = [], context.open_backend

    def counting(*arguments):
        opened.append(open_backend(*arguments))
        return opened[-1]

    monkeypatch.setattr(context, "open_backend", counting)
    assert command(**question, **SHORT).run.trials
    assert len(opened) == 1


def test_kernel_seconds_count_the_backend_and_not_the_host(native, monkeypatch):
    """The clock is a counter, which only the two kinds of work move."""
    clock = Counter()
    monkeypatch.setattr(stopwatch, "time", SimpleNamespace(perf_counter=clock.total))

    def ticking(kind, work):
        def run(*arguments):
            clock[kind] += 1
            return work(*arguments)

        return run

    monkeypatch.setattr(NativeBackend, "_run", ticking("kernel", NativeBackend._run))
    monkeypatch.setattr(LocalMachine, "map", ticking("host", LocalMachine.map))
    run = gpurel.availability(torus(45), **SHORT, backend="native").run
    assert run.kernel_seconds == clock["kernel"] > 0
    assert clock["host"] > 0


def test_a_backend_that_takes_problems_in_turn_gives_numpys_counts(gpu, native):
    options = NODE_BY_NODE | SHORT | {"method": "masks", "failure_probability": 0.3}
    found = [gpurel.supply(**options, backend=each) for each in ("numpy", "native", "cuda")]
    assert found[0].nodes == found[1].nodes == found[2].nodes
    assert answer_of(found[0]) == answer_of(found[2])
