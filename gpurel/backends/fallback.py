"""The NumPy backend: cpu_fallback behind the Backend protocol."""

from functools import partial

import numpy as np

import cpu_fallback
from cpu_fallback.bits import pack, unpack
from gpurel.backends.custom import CustomGraph
from gpurel.kernels.problem import Problem
from gpurel.kernels.tally import WORD, Experiment
from gpurel.model.arrays import BoolArray, IntArray
from gpurel.model.ending import Watch, carry_on


class NumpyBackend:
    name = "numpy"

    def __init__(self, problem: Problem) -> None:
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

    def smallest_batch(self, experiment: Experiment) -> int:
        if experiment.ladder:
            return experiment.unit
        return 8192 if self._graph.element_count < 10_000 else 256

    def count(
        self, experiment: Experiment, seed: int, trials: range, watch: Watch = carry_on
    ) -> IntArray:
        graph = self._graph
        graph.watch = watch
        match experiment.kernel:
            case "exact":
                return np.array([cpu_fallback.count_exact(graph, experiment.level, trials)])
            case "masks":
                return np.array([cpu_fallback.count_masks(graph, experiment.level, seed, trials)])
            case "orderings":
                return cpu_fallback.count_orderings(graph, seed, trials)
            case "cuts":
                return cpu_fallback.count_cuts(graph, seed, trials)
            case "splitting":
                return cpu_fallback.count_splitting(graph, experiment.ladder, seed, trials)
            case "truth":
                return cpu_fallback.truth_table(graph, trials)
        assert experiment.make_table
        table = cpu_fallback.ChanceTable(experiment.make_table(), graph.element_count)
        if experiment.ladder:
            lists_cuts = experiment.kernel == "listing"
            return cpu_fallback.count_tempering(graph, table, seed, trials, lists_cuts=lists_cuts)
        draw = partial(table.arrivals, experiment.level, seed)
        if experiment.kernel == "labels":
            return cpu_fallback.label(graph, table, draw, trials)
        if experiment.kernel == "types":
            draw = partial(table.by_type, seed)
        return cpu_fallback.count_states(graph, table, draw, trials)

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
