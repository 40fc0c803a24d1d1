"""The NumPy backend: cpu_fallback behind the Backend protocol."""

import numpy as np

import cpu_fallback
from cpu_fallback.bits import pack, unpack
from gpurel.backends.custom import CustomGraph
from gpurel.backends.stopwatch import Stopwatch
from gpurel.kernels.experiments.kernel import KernelExperiment
from gpurel.kernels.problem import Problem
from gpurel.kernels.tally import WORD
from gpurel.model.arrays import BoolArray, IntArray
from gpurel.model.ending import Watch, carry_on


class NumpyBackend:
    name = "numpy"

    def __init__(self, problem: Problem) -> None:
        self.stopwatch = Stopwatch()
        self.load(problem)

    def load(self, problem: Problem) -> None:
        basics = problem.node_count, problem.edges, problem.nodes_needed, problem.counted
        if problem.is_up:
            self._graph: cpu_fallback.Graph = CustomGraph(problem, problem.is_up)
        elif routes := problem.routes:
            arrays = routes.edge_elements, routes.node_elements, routes.weights
            details = routes.is_directed, routes.limit, *arrays
            rule = cpu_fallback.Rule(cpu_fallback.KINDS[routes.kind.code], *details)
            self._graph = cpu_fallback.RoutedGraph(*basics, rule)
        else:
            self._graph = cpu_fallback.Graph(*basics)

    def describe(self) -> str:
        return "1 thread"

    def smallest_batch(self, experiment: KernelExperiment) -> int:
        if experiment.unit > WORD:
            return experiment.unit
        return 8192 if self._graph.element_count < 10_000 else 256

    def count(
        self, experiment: KernelExperiment, seed: int, trials: range, watch: Watch = carry_on
    ) -> IntArray:
        self._graph.watch = watch
        with self.stopwatch.running():
            return experiment.count_in_numpy(self._graph, seed, trials)

    def is_down(self, failed: BoolArray) -> bool:
        """For one state, by element."""
        return bool(self.are_down(failed[None])[0])

    def are_down(self, failed: BoolArray) -> BoolArray:
        """With a row for each state."""
        is_asked = np.arange(len(failed) + -len(failed) % WORD) < len(failed)
        padded = np.zeros((failed.shape[1], len(is_asked)), bool)
        padded[:, : len(failed)] = failed.T
        return unpack(cpu_fallback.find_down(self._graph, pack(padded), pack(is_asked)))[is_asked]

    def close(self) -> None:
        """It holds nothing between calls."""
