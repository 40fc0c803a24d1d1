"""The benchmark networks, each with the level at which masks are timed."""

from dataclasses import dataclass
from functools import cached_property

import networkx as nx
import numpy as np

from gpurel.kernels.problem import Problem
from gpurel.kernels.sweep_order import prepare
from gpurel.model.arrays import IntArray
from gpurel.model.network import Network
from gpurel.readers.networks import read_network
from gpurel.readers.reading import Reading


@dataclass(frozen=True)
class Case:
    name: str
    network: Network
    level: int
    """0 stands for the level at which half of the masks are down."""
    lost_nodes: int = 0

    @cached_property
    def problem(self) -> Problem:
        return prepare(self.network, self.network.node_count - self.lost_nodes)


def grid_edges(side: int) -> IntArray:
    nodes = np.arange(side * side).reshape(side, side)
    across = np.column_stack([nodes[:, :-1].ravel(), nodes[:, 1:].ravel()])
    down = np.column_stack([nodes[:-1].ravel(), nodes[1:].ravel()])
    edges = np.concatenate([across, down])
    return edges[np.argsort(edges[:, 0], kind="stable")]


def case(name: str, source: object, level: int = 0, lost: float = 0) -> Case:
    network = read_network(source, Reading())
    return Case(name, network, level, int(lost * network.node_count))


def benchmark_cases() -> list[Case]:
    return [
        case("germany50", "topohub:sndlib/germany50", 10),
        case("grid 32x32", grid_edges(32), 100),
        case("random 4-regular", nx.random_regular_graph(4, 1000, seed=1), 100),
        case("grid 100x100", grid_edges(100), 500),
    ]
