"""The NumPy backend: cpu_fallback behind the Backend protocol."""

import numpy as np

import cpu_fallback
from gpurel.arrays import IntArray
from gpurel.problem import Problem
from gpurel.tally import Experiment


class NumpyBackend:
    name = "numpy"

    def __init__(self, problem: Problem) -> None:
        self._graph = cpu_fallback.Graph(problem.node_count, problem.edges, problem.nodes_needed)

    def describe(self) -> str:
        return "1 thread"

    def smallest_batch(self) -> int:
        return 8192 if self._graph.edge_count < 10_000 else 256

    def count(self, experiment: Experiment, seed: int, trials: range) -> IntArray:
        if experiment.kernel == "orderings":
            return cpu_fallback.count_orderings(self._graph, seed, trials)
        if experiment.kernel == "masks":
            return np.array([cpu_fallback.count_masks(self._graph, experiment.level, seed, trials)])
        return np.array([cpu_fallback.count_exact(self._graph, experiment.level, trials)])

    def close(self) -> None:
        """It holds nothing between calls."""
