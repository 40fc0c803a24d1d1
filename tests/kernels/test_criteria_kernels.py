"""Every criterion on every backend. Expected values come from NetworkX, on the user's own graph."""

import math
from functools import cache

import networkx as nx
import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from gpurel.backends.fallback import NumpyBackend
from gpurel.kernels.encoding import encode
from gpurel.kernels.experiments.masks import EveryMask, MaskTrials
from gpurel.kernels.experiments.orderings import ORDERINGS
from gpurel.kernels.experiments.splitting import SplittingTrials
from gpurel.methods.structure.structure import Structure
from gpurel.model.criteria.choice import parse_criterion
from gpurel.readers.networks import read_network
from gpurel.readers.reading import Reading
from tests.criteria_oracle import KINDS, cases, down_counts


@pytest.mark.parametrize("kind", KINDS)
@settings(max_examples=15)
@given(st.data())
def test_enumeration_gives_the_counts_of_networkx(load, kind, data):
    network, criterion = data.draw(cases(kind))
    problem = encode(network, criterion)
    assume(problem.nodes_needed > 0)
    size, backend = problem.element_count, load(problem)
    levels = sorted({0, 1, min(2, size), size - 1})
    found = [backend.count(EveryMask(i), 0, range(math.comb(size, i)))[0] for i in levels]
    assert found == down_counts(network, criterion, levels)


@pytest.mark.parametrize("kind", KINDS)
@given(st.data())
def test_what_is_known_with_no_trial_agrees_with_networkx(kind, data):
    network, criterion = data.draw(cases(kind))
    setting = Structure(network, criterion)
    first, size = setting.first_levels(lambda: None), setting.problem.element_count
    fewest = first.fewest_failures

    if fewest > 0:
        assert down_counts(network, criterion, [fewest - 1]) == [0]
    if fewest == 0 or first.is_smallest_cut:
        assert down_counts(network, criterion, [fewest]) != [0]
    assert down_counts(network, criterion, [size]) == [int(fewest <= size)]


LARGER = {
    "terminals": {"terminals": [0, 20, 55, 63], "lost_nodes": 1},
    "sources": {"sources": [0, 1, 40], "lost_nodes": 20},
    "nodes": {"fail": "both", "terminals": [0, 36], "perfect": [0]},
    "strong": {"directed": True, "lost_nodes": 40},
    "one way": {"directed": True, "sources": [9], "lost_nodes": 5},
    "hops": {"sources": [0], "max_hops": 8, "lost_nodes": 3},
    "delay": {"sources": [0], "terminals": [27], "max_delay": 25},
    "flow": {"sources": [0, 1], "terminals": [27, 36], "min_flow": 7.5},
}


@cache
def numpy_counts(name):
    torus = nx.DiGraph()
    for node in range(64):
        for other in (node + 8) % 64, node // 8 * 8 + (node + 1) % 8:
            torus.add_edge(node, other, delay=node * other % 7, capacity=(node + other) % 5 + 0.5)
    network = read_network(torus, Reading(directed=True))
    problem = encode(network, parse_criterion(network, LARGER[name]))
    numpy = NumpyBackend(problem)
    counts = {(ORDERINGS, range(5, 90)): numpy.count(ORDERINGS, 7, range(5, 90))}
    level = int(np.searchsorted(np.cumsum(counts[ORDERINGS, range(5, 90)]), 40))
    runs = [(MaskTrials(level), range(5, 200))]
    if name in ("terminals", "nodes"):
        runs.append((SplittingTrials(ladder=(problem.element_count, level)), range(512)))
    return problem, counts | {run: numpy.count(run[0], 7, run[1]) for run in runs}


@pytest.mark.slow
@pytest.mark.parametrize("name", LARGER)
def test_a_larger_network_gives_numpy_counts(load, name):
    problem, counts = numpy_counts(name)
    backend = load(problem)
    for (experiment, trials), expected in counts.items():
        assert 0 < expected.max() < len(trials)
        assert backend.count(experiment, 7, trials).tolist() == expected.tolist()
