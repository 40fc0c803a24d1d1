"""One call's trials, which the devices take a tile at a time."""

import threading

from gpurel.kernels.experiments.kernel import KernelExperiment
from gpurel.kernels.problem import Problem
from gpurel.kernels.tally import WORD


class DeviceJob:
    def __init__(
        self, problem: Problem, experiment: KernelExperiment, seed: int, trials: range
    ) -> None:
        self.experiment, self.seed, self.trials = experiment, seed, trials
        self.table = experiment.table(problem)
        self.counts = experiment.no_counts(problem.element_count, len(trials))
        self.words_per_unit = -(-experiment.unit // WORD)
        self.is_stopped = False
        self._left, self._turn = trials, threading.Lock()

    @property
    def words_left(self) -> int:
        return words_in(self._left) if self._left and not self.is_stopped else 0

    def take(self, words: int) -> range:
        """At most so many. It is empty if another device was quicker."""
        with self._turn:
            start, stop = self._left.start, self._left.stop
            middle = min(stop, (start // WORD + words) * WORD)
            self._left = range(middle, stop)
        return range(start, middle)


def words_in(trials: range) -> int:
    return -(-trials.stop // WORD) - trials.start // WORD
