"""A problem as the reductions and the sweep see it: see kernels/exact/circuit.h."""

from dataclasses import dataclass

import numpy as np

from gpurel.backends.fallback import NumpyBackend
from gpurel.kernels.encoding import plain_problem
from gpurel.kernels.problem import Problem, Words
from gpurel.model import graphs
from gpurel.model.arrays import BoolArray
from gpurel.model.extension import has_extension
from gpurel.model.network import Network


@dataclass(frozen=True, eq=False)
class Circuit:
    """Each block is up while one component has all its weight but `spare`."""

    edges: Words
    block_of: Words
    weights: Words
    spare: int

    @classmethod
    def of(cls, problem: Problem) -> "Circuit | None":
        """None where the exact methods do not apply, or are not installed."""
        if problem.routes or not has_extension() or is_foregone(problem):
            return None
        block_of = np.zeros(problem.edge_count, np.uint32)
        spare = len(problem.counted) - problem.nodes_needed
        return cls(problem.edges, block_of, problem.node_weights, spare)

    @property
    def arguments(self) -> tuple[Words, Words, Words, int]:
        return self.edges, self.block_of, self.weights, self.spare

    def problem(self) -> Problem:
        """For trials. Blocks that share one needed node are in series, so that is how they join."""
        ends, is_counted = self.edges.astype(np.int64), self.weights == 1
        number = np.arange(len(self.weights))
        if self.block_of.min() < self.block_of.max():
            edge, end = np.nonzero(is_counted[ends])
            firsts = np.unique(self.block_of[edge], return_index=True)[1]
            shared = ends[edge[firsts], end[firsts]]
            number[shared] = shared[0]
        kept, number = np.unique(number, return_inverse=True)
        network, is_counted = Network([""] * len(kept), number[ends]), is_counted[kept]
        root = None if is_counted.all() else int(np.argmax(self.weights[kept]))
        return plain_problem(network, root, is_counted, self.spare)


def is_foregone(problem: Problem) -> bool:
    """Whether no element's state makes any difference."""
    none = np.zeros(problem.element_count, bool)
    return is_down(problem, none) or not is_down(problem, ~none)


def is_down(problem: Problem, failed: BoolArray) -> bool:
    if problem.nodes_needed == 0:
        return False
    if problem.routes:
        return NumpyBackend(problem).is_down(failed)
    component = graphs.components(problem.node_count, problem.edges[~failed].astype(np.int64))
    sizes = np.bincount(component[problem.counted.start : problem.counted.stop])
    return bool((sizes[0] if problem.counted.start else sizes.max()) < problem.nodes_needed)
