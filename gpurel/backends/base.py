"""What the rest of gpurel asks of a backend."""

from typing import Protocol

from gpurel.backends.stopwatch import Stopwatch
from gpurel.kernels.experiments.kernel import KernelExperiment
from gpurel.kernels.problem import Problem
from gpurel.model.arrays import IntArray
from gpurel.model.ending import Watch, carry_on


class Backend(Protocol):
    """Runs trials on one problem at a time. Counts depend only on the seed and trial numbers."""

    name: str
    stopwatch: Stopwatch
    """It runs during the work that a GPU would do, and not while tables are made."""

    def load(self, problem: Problem) -> None:
        """Puts another problem in the place of the one that it was opened with."""

    def describe(self) -> str:
        """The hardware in use, in a few words."""

    def smallest_batch(self, experiment: KernelExperiment) -> int:
        """The fewest trials that keep it busy."""

    def count(
        self, experiment: KernelExperiment, seed: int, trials: range, watch: Watch = carry_on
    ) -> IntArray:
        """Run these trials. Only the counts, laid out by `no_counts`, grow with them."""

    def close(self) -> None:
        """Give back its threads and memory."""
