"""A problem as the reductions and the sweep see it: see kernels/cpp/exact/circuit.h."""

from dataclasses import dataclass

import numpy as np

from gpurel.kernels.encoding import plain_problem
from gpurel.kernels.problem import PERFECT, Problem, Routes, Words
from gpurel.methods.structure.verdict import is_foregone
from gpurel.model.extension import has_extension
from gpurel.model.network import Network


@dataclass(frozen=True, eq=False)
class Circuit:
    """Each block is up while one component has all its weight but `spare`."""

    edges: Words
    block_of: Words
    weights: Words
    spare: int
    needs: Words | None = None
    """Rows of an edge and an element that it needs. Without them, each edge is an element."""
    element_count: int = 0
    """Where there are needs."""

    @classmethod
    def of(cls, problem: Problem) -> "Circuit | None":
        """None where the exact methods do not apply, or are not installed."""
        routes, spare = problem.routes, len(problem.counted) - problem.nodes_needed
        if routes and (problem.is_up or routes.is_directed or routes.kind.has_limit):
            return None
        # The sweep fails a node by its links, so it cannot tell a failed node from a lone one.
        if routes and problem.nodes_needed + problem.counted.start < 2:
            return None
        if not has_extension() or is_foregone(problem):
            return None
        edges, needs = _whole_links(problem, routes) if routes else (problem.edges, None)
        if needs is not None and not len(needs):
            return None
        one_block = np.zeros(len(edges), np.uint32)
        return cls(edges, one_block, problem.node_weights, spare, needs, problem.element_count)

    @property
    def arguments(self) -> tuple[Words, Words, Words, int]:
        return self.edges, self.block_of, self.weights, self.spare

    def problem(self) -> Problem:
        """For trials. Blocks that share one needed node are in series, so that is how they join."""
        ends, is_counted = self.edges.astype(np.int64), self.weights == 1
        number, kept = np.arange(len(self.weights)), np.arange(len(self.weights))
        if self.block_of.min() < self.block_of.max():
            edge, end = np.nonzero(is_counted[ends])
            firsts = np.unique(self.block_of[edge], return_index=True)[1]
            shared = ends[edge[firsts], end[firsts]]
            number[shared] = shared[0]
            kept, number = np.unique(number, return_inverse=True)
            ends = number[ends]
        network, is_counted = Network([""] * len(kept), ends), is_counted[kept]
        root = None if is_counted.all() else int(np.argmax(self.weights[kept]))
        return plain_problem(network, root, is_counted, self.spare)


def _whole_links(problem: Problem, routes: Routes) -> tuple[Words, Words]:
    """Each link's ends, with its segments joined up again, and the elements that it needs."""
    edges, owners = problem.edges, np.arange(problem.edge_count)
    if routes.links is not None:
        keys, counts = np.unique(routes.links[:, None] << 32 | edges, return_counts=True)
        edges, owners = keys[counts == 1].astype(np.uint32).reshape(-1, 2), routes.links
    links = np.append(owners, np.arange(edges.size) // 2)
    elements = np.append(routes.edge_elements, routes.node_elements[edges])
    return edges, np.column_stack([links, elements])[elements != PERFECT].astype(np.uint32)
