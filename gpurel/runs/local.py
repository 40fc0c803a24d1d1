"""Feeds this machine's backend with batches, sized from measured time."""

import time
from collections.abc import Iterable, Iterator

from gpurel.backends.base import Backend
from gpurel.backends.machine import LocalMachine
from gpurel.kernels.experiments.base import Entry, Experiment
from gpurel.kernels.experiments.kernel import MOST_TRIALS_UNTALLIED, KernelExperiment
from gpurel.kernels.problem import Problem
from gpurel.kernels.tally import Span
from gpurel.kernels.workload import Workload
from gpurel.model.ending import Watch
from gpurel.runs.source import Job

_BATCH_SECONDS = 0.2
_FIRST_BATCH_COST = 5e6


class LocalSource:
    def __init__(self, machine: LocalMachine, batch_size: int | None = None) -> None:
        self._machine, self._batch_size = machine, batch_size
        self._batch_cost = _FIRST_BATCH_COST

    @property
    def name(self) -> str:
        return self._machine.backend.name

    def describe(self) -> str:
        return self._machine.backend.describe()

    def tallies(self, problem: Problem, jobs: Iterable[Job], watch: Watch) -> Iterator[Entry]:
        machine, workload = self._machine.load(problem), Workload.of(problem)
        for experiment, (seed, start, stop) in jobs:
            cost = experiment.cost(workload)
            while start < stop:
                watch()
                size = self._next_batch_size(experiment, cost)
                batch = Span(seed, start, min(stop, start + size))
                started = time.perf_counter()
                tally = experiment.run(machine, batch, watch)
                if batch.size == size:
                    growth = min(8.0, _BATCH_SECONDS / max(time.perf_counter() - started, 1e-6))
                    self._batch_cost = size * cost * growth
                yield experiment, tally
                start = batch.stop

    def seconds_per_trial(
        self, problem: Problem, experiment: KernelExperiment, first: int
    ) -> float:
        return seconds_per_trial(self._machine.load(problem).backend, experiment, first)

    def _next_batch_size(self, experiment: Experiment, cost: float) -> int:
        (step, most), unit = experiment.batch_limits(self._machine), experiment.unit
        size = self._batch_size or step * max(1, int(self._batch_cost / cost / step))
        size = int(min(size, most))
        return max(unit, size - size % unit)


def seconds_per_trial(backend: Backend, experiment: KernelExperiment, first: int) -> float:
    """Time a moment's trials, between `first` and twice that, and throw their counts away."""
    most = min(first, MOST_TRIALS_UNTALLIED) if experiment.counts_each_unit else first
    size = min(most, backend.smallest_batch(experiment))
    size -= size % experiment.unit
    # The first call also pays for starting up.
    backend.count(experiment, 0, range(first, first + experiment.unit))
    while True:
        started = time.perf_counter()
        backend.count(experiment, 0, range(first, first + size))
        seconds = time.perf_counter() - started
        if seconds > _BATCH_SECONDS / 4 or 4 * size > most:
            return seconds / size
        size *= 4
