"""Whether a problem is down in one given state."""

from functools import partial

import numpy as np

from gpurel.backends.fallback import NumpyBackend
from gpurel.kernels.problem import Problem
from gpurel.model import graphs
from gpurel.model.arrays import BoolArray


def is_foregone(problem: Problem) -> bool:
    """Whether no element's state makes any difference."""
    none = np.zeros(problem.element_count, bool)
    return is_down(problem, none) or not is_down(problem, ~none)


def is_down(problem: Problem, failed: BoolArray) -> bool:
    if problem.nodes_needed == 0:
        return False
    routes, works = problem.routes, np.ones(problem.node_count, bool)
    if routes and (problem.is_up or routes.is_directed or routes.kind.has_limit):
        return NumpyBackend(problem).is_down(failed)
    if routes:
        has_failed = partial(np.take, np.append(failed, False), mode="clip")
        works = ~has_failed(routes.node_elements)
        failed = has_failed(routes.edge_elements) | ~works[problem.edges].all(axis=1)
    working = problem.edges.compress(~failed, axis=0) if failed.any() else problem.edges
    component = graphs.components(problem.node_count, working.astype(np.int64))
    counted = slice(problem.counted.start, problem.counted.stop)
    sizes = np.bincount(component[counted], works[counted])
    return bool((sizes[0] if problem.counted.start else sizes.max()) < problem.nodes_needed)
