"""Every criterion on every backend. Expected values come from NetworkX, on the user's own graph."""

import math
from functools import cache
from itertools import combinations

import networkx as nx
import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

import gpurel
from gpurel.analyses.setting import Setting
from gpurel.backends.fallback import NumpyBackend
from gpurel.criteria import parse_criterion
from gpurel.encoding import encode
from gpurel.network import Network
from gpurel.readers import Reading, read_network
from gpurel.tally import ORDERINGS, Experiment
from tests.oracles import multigraphs

KINDS = ["terminals", "sources", "all", "max_hops", "max_delay", "min_flow"]


@st.composite
def cases(draw, kind):
    bare = draw(multigraphs(most_nodes=5, most_edges=8))
    size, some = bare.edge_count, st.lists(st.sampled_from(bare.names), min_size=1, max_size=3)
    cells = draw(st.lists(st.sampled_from(["0", "1", "2", "3.5"]), min_size=size, max_size=size))
    column = np.array(cells, dtype=np.dtypes.StringDType())
    series = np.array([draw(st.sampled_from(["", "", "1", "3"])), *[""] * (size - 1)], column.dtype)
    columns = {
        "delay": column,
        "capacity": column,
        "series": np.roll(series, draw(st.integers(0, 2))),
    }
    network = Network(bare.names, bare.ends, columns)
    options = {
        "directed": draw(st.booleans()),
        "fail": draw(st.sampled_from(["edges", "nodes", "both"])),
    }
    if options["fail"] != "edges":
        options["perfect"] = draw(some | st.just([]))
    if kind not in ("terminals", "all"):
        options["sources"] = draw(some)
    if kind != "all":
        options["terminals"] = draw(some if kind == "terminals" else some | st.just([]))
    if kind != "min_flow":
        options["lost_nodes"] = draw(st.integers(0, 2))
    if kind.startswith("m"):
        options[kind] = draw(
            st.integers(1, 2) if kind == "max_hops" else st.sampled_from([1, 3.5, 5])
        )
    try:
        return network, parse_criterion(network, **options)
    except gpurel.InputError:
        assume(False)


def is_up(network, criterion, failed):
    """`failed` has edges by their numbers, and nodes by their names."""
    graph = nx.MultiDiGraph()
    graph.add_nodes_from(name for name in network.names if name not in failed)
    for edge, ends in enumerate(network.ends.tolist()):
        a, b = (network.names[end] for end in ends)
        if edge not in failed and a in graph and b in graph:
            arcs = [(a, b)] if criterion.directed else [(a, b), (b, a)]
            graph.add_edges_from(arcs, weight=float(network.columns["delay"][edge]))
    wanted = set(criterion.terminals) or set(network.names) - set(criterion.sources)
    sources = {name for name in criterion.sources if name in graph}
    if criterion.min_flow:
        flows = nx.DiGraph([("in", name) for name in sources] + [(name, "out") for name in wanted])
        for a, b in set(graph.edges()):
            flows.add_edge(a, b, capacity=sum(arc["weight"] for arc in graph[a][b].values()))
        return bool(sources) and nx.maximum_flow_value(flows, "in", "out") >= criterion.min_flow
    if criterion.sources:
        weight = (lambda *arc: 1) if criterion.max_hops else "weight"
        limit = criterion.max_hops or criterion.max_delay
        parts = [
            nx.multi_source_dijkstra_path_length(graph, sources, limit, weight) if sources else []
        ]
    else:
        parts = nx.strongly_connected_components(graph)
    served = max((len(wanted.intersection(part)) for part in parts), default=0)
    return len(wanted) - served <= criterion.lost_nodes


def down_counts(network, criterion, levels):
    lengths = [int(cell or 1) * (criterion.fail != "nodes") for cell in network.columns["series"]]
    elements = [edge for edge, length in enumerate(lengths) for _ in range(length)]
    elements += [
        name
        for name in network.names * (criterion.fail != "edges")
        if name not in criterion.perfect
    ]
    return [
        sum(not is_up(network, criterion, failed) for failed in combinations(elements, level))
        for level in levels
    ]


@pytest.mark.parametrize("kind", KINDS)
@settings(max_examples=15)
@given(st.data())
def test_enumeration_gives_the_counts_of_networkx(load, kind, data):
    network, criterion = data.draw(cases(kind))
    problem = encode(network, criterion)
    assume(problem.nodes_needed > 0)
    size, backend = problem.element_count, load(problem)
    levels = sorted({0, 1, min(2, size), size - 1})
    found = [backend.count(Experiment("exact", i), 0, range(math.comb(size, i)))[0] for i in levels]
    assert found == down_counts(network, criterion, levels)


@pytest.mark.parametrize("kind", KINDS)
@given(st.data())
def test_what_is_known_with_no_trial_agrees_with_networkx(kind, data):
    network, criterion = data.draw(cases(kind))
    setting = Setting(network, criterion)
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
    problem = encode(network, parse_criterion(network, **LARGER[name]))
    numpy = NumpyBackend(problem)
    counts = {(ORDERINGS, range(5, 90)): numpy.count(ORDERINGS, 7, range(5, 90))}
    level = int(np.searchsorted(np.cumsum(counts[ORDERINGS, range(5, 90)]), 40))
    runs = [(Experiment("masks", level), range(5, 200))]
    if name in ("terminals", "nodes"):
        runs.append((Experiment("splitting", ladder=(problem.element_count, level)), range(512)))
    return problem, counts | {run: numpy.count(run[0], 7, run[1]) for run in runs}


@pytest.mark.parametrize("name", LARGER)
def test_a_larger_network_gives_numpy_counts(load, name):
    problem, counts = numpy_counts(name)
    backend = load(problem)
    for (experiment, trials), expected in counts.items():
        assert 0 < expected.max() < len(trials)
        assert backend.count(experiment, 7, trials).tolist() == expected.tolist()
