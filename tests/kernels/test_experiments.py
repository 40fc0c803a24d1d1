"""What holds for every kind of experiment. Expected values are those of the experiment itself."""

import json
import pickle
import pickletools
from contextlib import closing

import networkx as nx
import numpy as np
import pytest

import gpurel
from gpurel.backends.fallback import NumpyBackend
from gpurel.backends.machine import LocalMachine
from gpurel.kernels.experiments import catalogue
from gpurel.kernels.experiments.contraction import base as contraction
from gpurel.kernels.tally import Span
from gpurel.model.ending import carry_on
from gpurel.runs.local import LocalSource

GRID = nx.grid_2d_graph(4, 4)
RARE = {"method": "rare", "failure_probability": 0.05, "trials": 1024}


@pytest.fixture
def first_jobs(native, no_sweep, monkeypatch):
    """Runs every estimator. By kind, it keeps the first experiment, its problem and its command."""
    found, tallies, commands = {}, LocalSource.tallies, []

    def noting(source, problem, jobs, watch):
        for experiment, _ in (jobs := list(jobs)):
            found.setdefault(type(experiment), (experiment, problem, commands[-1]))
        return tallies(source, problem, jobs, watch)

    def run(command, **options):
        commands.append(command)
        getattr(gpurel, command)(GRID, seed=1, quiet=True, **options)

    monkeypatch.setattr(LocalSource, "tallies", noting)
    run("estimate", method="masks", levels=[6], trials=64)
    run("estimate", **RARE)
    run("estimate", lost_nodes=1, **RARE)
    run("availability", **RARE)
    run("availability", **RARE | {"method": "masks"})
    run("signature", method="masks", trials=64)
    monkeypatch.setattr(contraction, "FEWEST_ELEMENTS", 0)
    run("estimate", **RARE)
    run("availability", importance=True, **RARE)
    run("supply", sources=[(0, 0)], **RARE)
    return found


def is_same(one, other):
    cells = [[] if each.cells is None else each.cells.tolist() for each in (one, other)]
    return np.array_equal(one.counts, other.counts) and cells[0] == cells[1]


def test_each_kind_comes_whole_through_a_message_and_through_a_file(first_jobs):
    assert set(first_jobs) == set(catalogue.KINDS)
    for experiment, problem, command in first_jobs.values():
        message = pickle.dumps(catalogue.as_message(experiment))
        sent = catalogue.from_message(*pickle.loads(message))
        trials = Span(3, 0, max(24, experiment.unit))
        with closing(LocalMachine(NumpyBackend(problem), problem, 1)) as machine:
            here, there = (each.run(machine, trials, carry_on) for each in (experiment, sent))
        saved = json.loads(json.dumps(catalogue.saved_entry(experiment, here)))
        opened, tally = catalogue.parse_entry(saved, command, problem.element_count)

        assert sent == opened == experiment
        assert is_same(there, here)
        assert is_same(tally, here)
        assert tally.spans == (trials,)
        assert not any("gpurel" in str(argument) for _, argument, _ in pickletools.genops(message))
