"""Where tallies come from: this machine, or a cluster."""

from collections.abc import Iterable, Iterator
from typing import Protocol

from gpurel.kernels.experiments.base import Entry, Experiment
from gpurel.kernels.experiments.kernel import KernelExperiment
from gpurel.kernels.problem import Problem
from gpurel.kernels.tally import Span
from gpurel.model.ending import Watch

Job = tuple[Experiment, Span]


class Source(Protocol):
    @property
    def name(self) -> str: ...

    def describe(self) -> str:
        """The hardware in use, in a few words."""

    def tallies(self, problem: Problem, jobs: Iterable[Job], watch: Watch) -> Iterator[Entry]:
        """Run each trial of these jobs once, in batches that may come back in any order."""

    def seconds_per_trial(
        self, problem: Problem, experiment: KernelExperiment, first: int
    ) -> float:
        """About how long the trials between `first` and twice that take."""
