"""Components, bridges and hops, compiled and not. Expected values are NetworkX's."""

from unittest import mock

import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from gpurel.kernels.sweep_order import arrange
from gpurel.model import extension, graphs
from gpurel.model.cut_labels import CutLabels
from gpurel.model.network import Network

NODES = st.integers(0, 24)
EDGES = st.lists(st.tuples(NODES, NODES).filter(lambda ends: ends[0] != ends[1]), min_size=1)


@pytest.fixture(params=["compiled", "plain"])
def either_way(request, monkeypatch):
    if request.param == "compiled":
        request.getfixturevalue("native")
    else:
        monkeypatch.setattr(extension, "load", lambda: "It is not installed.")


@pytest.mark.usefixtures("either_way")
@given(EDGES)
def test_a_multigraph_in_pieces(edges):
    graph, network = nx.empty_graph(25, nx.MultiGraph), Network([""] * 25, np.array(edges))
    graph.add_edges_from(edges)
    parts = sorted(nx.connected_components(graph), key=min)
    hops = graphs.depths(graphs.breadth_first(graphs.adjacency(25, network.ends), 3)[1])
    distances = nx.shortest_path_length(graph, 3)

    assert [set(np.flatnonzero(network.component_of == at)) for at in range(len(parts))] == parts
    assert network.bridge_count == len(list(nx.bridges(graph)))
    assert hops.tolist() == [distances.get(node, 0) for node in graph]


@given(EDGES, st.none() | NODES)
def test_the_compiled_sweep_order_and_cut_counts_are_those_of_numpy(edges, root):
    def found():
        network = Network([""] * 25, np.array(edges))
        labels = CutLabels(25, network.ends)
        counts = [labels.cut_count(level) for level in (1, 2, 3)]
        return [each.tolist() for each in arrange(network, root)], counts

    if not extension.has_extension():
        pytest.skip("needs the compiled kernels")
    compiled = found()
    with mock.patch.object(extension, "load", return_value="It is not installed."):
        assert found() == compiled
