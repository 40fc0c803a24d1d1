"""Tori that are joined by a few strong links, and their unavailability from their small cuts."""

import math
from collections.abc import Sequence
from typing import Any

import networkx as nx

Study = tuple["nx.Graph[int]", dict[str, Any], float]


def joined_tori(side: int, chance: float, necks: Sequence[Sequence[float]]) -> "nx.Graph[int]":
    """In a row. Each neck has a link for each of its chances, from nodes that lie far apart."""
    torus = nx.grid_2d_graph(side, side, periodic=True)
    torus = nx.convert_node_labels_to_integers(torus, ordering="sorted")
    graph = nx.disjoint_union_all([torus] * (len(necks) + 1))
    nx.set_edge_attributes(graph, chance, "failure_probability")
    size, step = side * side, (side + 1) * (side // 3)
    for place, neck in enumerate(necks):
        for turn, own in enumerate(neck):
            node = place * size + (turn * step + turn // 3 * 2 + place) % size
            graph.add_edge(node, node + size, failure_probability=own)
    return graph


def small_cuts(graph: "nx.Graph[int]", sizes: Sequence[int]) -> float:
    """The sum, over connected sets of these sizes, of the chance that all their links are down."""
    sets, total = {frozenset([node]) for node in graph}, 0.0
    for size in range(1, max(sizes) + 1):
        for nodes in sets if size in sizes else ():
            chance = 1.0
            for *_, own in nx.edge_boundary(graph, nodes, data="failure_probability"):
                chance *= own
            total += chance
        if size < max(sizes):
            sets = {nodes | {other} for nodes in sets for other in nx.node_boundary(graph, nodes)}
    return total


def studies() -> dict[str, Study]:
    """What they leave out of each truth is under 0.2% of it."""
    few: dict[str, Any] = {"method": "rare", "trials": 16384}
    found = {}
    for name, side, chance, necks, lost, effort in [
        ("15x15, 3 links, 2 lost, to 25%", 15, 1e-5, [[1e-12] * 3], 2, {"precision": 0.25}),
        ("the same, 16,384 trials", 15, 1e-5, [[1e-12] * 3], 2, few),
        ("15x15, 6 links, 2 lost", 15, 1e-5, [[1e-6] * 6], 2, few),
        ("20x20, 2 links, all nodes", 20, 1e-6, [[3e-11] * 2], 0, few),
        ("10x10, 4 unequal links, 1 lost", 10, 1e-6, [[1e-4, 1e-8, 1e-10, 1e-11]], 1, few),
        ("12x12, a stronger neck hides one", 12, 1e-5, [[1e-25] * 2, [1e-7] * 5], 2, few),
    ]:
        graph = joined_tori(side, chance, necks)
        at_necks = sum(math.prod(neck) for neck in necks)
        truth = at_necks + small_cuts(graph, range(lost + 1, lost + 3))
        found[name] = graph, {"lost_nodes": lost, **effort}, truth
    return found
