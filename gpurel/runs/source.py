"""Where tallies come from: this machine, or a cluster."""

from collections.abc import Iterable, Iterator
from typing import Protocol

from gpurel.kernels.tally import Experiment, Span, Tally
from gpurel.model.ending import Watch

Job = tuple[Experiment, Span]


class Source(Protocol):
    @property
    def name(self) -> str: ...

    def describe(self) -> str:
        """The hardware in use, in a few words."""

    def tallies(self, jobs: Iterable[Job], watch: Watch) -> Iterator[tuple[Experiment, Tally]]:
        """Run each trial of these jobs once, in batches that may come back in any order."""

    def seconds_per_trial(self, experiment: Experiment, first: int) -> float:
        """About how long the trials between `first` and twice that take."""

    def close(self) -> None:
        """Give back its threads, memory and connections."""
