"""Each way that the host has around plain sweeps. Expected counts are the NumPy backend's."""

from contextlib import closing
from functools import cache

import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from gpurel.backends import native
from gpurel.backends.fallback import NumpyBackend
from gpurel.kernels.encoding import encode
from gpurel.kernels.experiments.last_cuts import CUTS
from gpurel.kernels.experiments.masks import MaskTrials
from gpurel.kernels.experiments.orderings import ORDERINGS
from gpurel.model.criteria.choice import parse_criterion
from gpurel.model.extension import compiled
from gpurel.readers.networks import read_network
from gpurel.readers.reading import Reading

pytestmark = pytest.mark.usefixtures("native")

GRID = nx.convert_node_labels_to_integers(nx.grid_2d_graph(14, 15))
RANDOM = nx.random_regular_graph(4, 200, seed=1)
DENSE = nx.gnp_random_graph(45, 0.8, seed=1)
TWINS = nx.MultiGraph([*nx.circular_ladder_graph(40).edges, *nx.path_graph(30).edges])
PIECES = nx.disjoint_union_all([nx.empty_graph(2), nx.wheel_graph(40), nx.cycle_graph(50)])
CORNERS = {"sources": 0, "terminals": 209}
CASES = {
    "grid": (GRID, {}),
    "grid, half lost": (GRID, {"lost_nodes": 105}),
    "grid, sources": (GRID, {"sources": [0, 100], "lost_nodes": 100}),
    "random": (RANDOM, {}),
    "random, most lost": (RANDOM, {"lost_nodes": 170}),
    "random, terminals": (RANDOM, {"terminals": list(range(0, 200, 5)), "lost_nodes": 20}),
    "dense": (DENSE, {}),
    "dense, some lost": (DENSE, {"lost_nodes": 3}),
    "twins": (TWINS, {}),
    "twins, nodes fail": (TWINS, {"fail": "both", "lost_nodes": 40}),
    "in pieces": (PIECES, {"lost_nodes": 62}),
    "many hops": (GRID, {"sources": 0, "max_hops": 29, "lost_nodes": 3}),
    "delay to one": (GRID, CORNERS | {"max_delay": 60}),
    "delay to most": (RANDOM, {"sources": [0, 1], "max_delay": 16, "lost_nodes": 15}),
    "flow of one path": (GRID, CORNERS | {"min_flow": 1}),
    "flow of a few paths": (RANDOM, {"sources": 0, "terminals": 199, "min_flow": 7}),
    "flow of many paths": (DENSE, {"sources": 0, "terminals": 44, "min_flow": 50}),
}


def weighted(graph, options, seed=1):
    graph, random = graph.copy(), np.random.default_rng(seed)
    for *_, data in graph.edges(data=True):
        data.update(delay=int(random.integers(6)), capacity=int(random.integers(1, 7)))
    network = read_network(graph, Reading(directed=graph.is_directed()))
    return encode(network, parse_criterion(network, options))


@cache
def numpy_counts(name):
    """Masks where a tenth, and where two thirds, are down."""
    problem, trials = weighted(*CASES[name]), range(7, 300)
    numpy, few = NumpyBackend(problem), range(12) if problem.routes else trials
    counts = {(ORDERINGS, few): numpy.count(ORDERINGS, 3, few)}
    levels = np.searchsorted(np.cumsum(counts[ORDERINGS, few]) / len(few), [0.1, 0.66])
    others = [MaskTrials(int(level)) for level in levels] + [CUTS] * (not CASES[name][1])
    return problem, counts | {(each, trials): numpy.count(each, 3, trials) for each in others}


@pytest.mark.parametrize("most_planned", [0, 10_000], ids=["sweeps", "elimination"])
@pytest.mark.parametrize("name", CASES)
def test_every_width_gives_numpy_counts(name, most_planned, monkeypatch):
    monkeypatch.setattr(native, "_MOST_PLANNED", most_planned)
    problem, counts = numpy_counts(name)
    for width in native.vector_widths():
        with closing(native.NativeBackend(problem, 1, width)) as backend:
            for (experiment, trials), expected in counts.items():
                assert expected.any()
                assert backend.count(experiment, 3, trials).tolist() == expected.tolist()


@settings(max_examples=20)
@given(st.integers(0, 2**31), st.booleans(), st.integers(1, 14), st.integers(0, 12))
def test_a_flow_that_is_sent_round_closed_edges(seed, directed, least, level):
    graph = nx.gnm_random_graph(9, 30, seed=seed, directed=directed)
    options = {"sources": 0, "terminals": 8, "min_flow": least, "directed": directed}
    problem, masks = weighted(graph, options, seed), MaskTrials(level)
    with closing(native.NativeBackend(problem, 1)) as backend:
        found = backend.count(masks, seed, range(128))
    assert found == NumpyBackend(problem).count(masks, seed, range(128))


@pytest.mark.parametrize(("name", "is_narrow"), [("twins", True), ("grid", True), ("dense", False)])
def test_only_a_narrow_network_gets_a_plan(name, is_narrow):
    problem = weighted(*CASES[name])
    assert (len(compiled.plan_elimination(problem.edges, problem.node_count)) > 0) == is_narrow
