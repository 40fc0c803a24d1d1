"""Small networks under any criterion, and NetworkX's verdict on the user's own graph."""

from itertools import combinations

import networkx as nx
import numpy as np
from hypothesis import assume
from hypothesis import strategies as st

import gpurel
from gpurel.model.criteria.choice import parse_criterion
from gpurel.model.network import Network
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
        return network, parse_criterion(network, options)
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
    if min_flow := criterion.given().get("min_flow"):
        flows = nx.DiGraph([("in", name) for name in sources] + [(name, "out") for name in wanted])
        for a, b in set(graph.edges()):
            flows.add_edge(a, b, capacity=sum(arc["weight"] for arc in graph[a][b].values()))
        return bool(sources) and nx.maximum_flow_value(flows, "in", "out") >= min_flow
    if criterion.sources:
        weight = (lambda *arc: 1) if "max_hops" in criterion.given() else "weight"
        limit = criterion.setting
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
