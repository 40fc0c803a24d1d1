"""Exact facts about the lowest levels. Expected values come from NetworkX, or are counted."""

import math
from itertools import combinations

import networkx as nx
import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

import gpurel
from gpurel.kernels.problem import Problem
from gpurel.methods.structure.first_levels import first_levels
from gpurel.model import cut_labels
from gpurel.readers.networks import read_network
from gpurel.readers.reading import Reading
from tests.oracles import is_down, multigraphs

pytestmark = pytest.mark.usefixtures("no_sweep")


def count_down(network, nodes_needed, level):
    problem = Problem(network.node_count, network.ends, nodes_needed)
    return sum(
        is_down(problem, failed) for failed in combinations(range(network.edge_count), level)
    )


def first_levels_of(graph):
    return first_levels(read_network(graph, Reading()), len(graph), lambda: None)


@settings(max_examples=80)
@given(multigraphs(most_nodes=9, most_edges=13), st.sampled_from([0, 0, 0, 1, 2, 5]))
def test_first_levels_agree_with_trying_every_mask(network, lost_nodes):
    needed = network.node_count - lost_nodes
    assume(2 <= needed <= network.component_sizes.max())
    first = first_levels(network, needed, lambda: None)

    assert count_down(network, needed, first.fewest_failures - 1) == 0
    assert not first.is_smallest_cut or count_down(network, needed, first.fewest_failures) > 0
    assert first.is_smallest_cut or lost_nodes
    assert first.cut_counts == {i: count_down(network, needed, i) for i in first.cut_counts}


@pytest.mark.parametrize("seed", range(12))
def test_a_smallest_cut_below_the_least_degree_is_found(seed):
    generator = np.random.default_rng(seed)
    halves = nx.complete_graph(9), nx.random_regular_graph(8, 40, seed=seed)
    graph = nx.MultiGraph(nx.disjoint_union(*halves))
    graph.add_edges_from(generator.integers([0, 9], [9, 49], (4 + seed % 6, 2)).tolist())
    weighted = nx.Graph((a, b, {"weight": graph.number_of_edges(a, b)}) for a, b in graph.edges())

    first = first_levels_of(graph)
    assert (first.fewest_failures, first.is_smallest_cut) == (nx.stoer_wagner(weighted)[0], True)


def test_levels_of_a_large_grid_are_counted_with_no_trial():
    # Two edges cut off one of 4 corners. Three cut off a corner with any other edge, one of the
    # 4 · 148 other nodes on a side, or a corner and one of its two neighbours.
    result = gpurel.estimate(nx.grid_2d_graph(150, 150), method="exact", levels="1-3")
    expected = [0, 4, 4 * (result.network["edges"] - 2) + 4 * 148 + 8]
    assert [int(row["count"]) for row in result.spectrum.rows()] == expected


def test_long_chains_are_counted_as_classes():
    ring = np.column_stack([np.arange(10**5), np.roll(np.arange(10**5), 1)])
    labels = cut_labels.CutLabels(10**5, np.concatenate([ring, [[0, 50_000]]]))
    # Three paths join two nodes. No three edges can be spared, and two only from different paths.
    assert labels.cut_count(2) == 2 * math.comb(50_000, 2)
    assert labels.cut_count(3) == math.comb(100_001, 3)


def test_the_smallest_cut_is_still_found_where_three_edge_cuts_are_too_many_to_try(monkeypatch):
    monkeypatch.setattr(cut_labels, "_MOST_PAIRS", 0)
    graph = nx.disjoint_union(nx.complete_graph(6), nx.complete_graph(6))
    graph.add_edges_from([(0, 6), (1, 7), (2, 8)])
    first = first_levels_of(graph)
    assert (first.fewest_failures, first.cut_counts) == (3, {})
