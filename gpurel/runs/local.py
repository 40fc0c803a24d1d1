"""Feeds this machine's backend with batches, sized from measured time."""

import time
from collections.abc import Iterable, Iterator

import numpy as np

from gpurel.backends.base import Backend
from gpurel.backends.contraction import Contractor
from gpurel.backends.supply import Supplier
from gpurel.kernels.populations import tally_populations, tally_tempering
from gpurel.kernels.problem import Problem
from gpurel.kernels.tally import ROWS, Experiment, Span, Tally
from gpurel.model.arrays import IntArray
from gpurel.model.ending import Watch
from gpurel.runs.cost import Workload, trial_cost
from gpurel.runs.source import Job

_BATCH_SECONDS = 0.2
_FIRST_BATCH_COST = 5e6
# Where each trial or population has counts of its own, these bound the memory for them.
_MOST_COUNTS_IN_A_BATCH = 2**24
_MOST_TRIALS_UNTALLIED = 2**22


class LocalSource:
    def __init__(
        self,
        backend: Backend,
        problem: Problem,
        batch_size: int | None = None,
        threads: int | None = None,
    ) -> None:
        self._backend = backend
        self._workload = Workload.of(problem)
        self._contractor = Contractor(problem, backend, threads)
        self._supplier = Supplier(self._contractor)
        self._batch_size = batch_size
        self._batch_cost = _FIRST_BATCH_COST

    @property
    def name(self) -> str:
        return self._backend.name

    def describe(self) -> str:
        return self._backend.describe()

    def tallies(self, jobs: Iterable[Job], watch: Watch) -> Iterator[tuple[Experiment, Tally]]:
        for experiment, (seed, start, stop) in jobs:
            cost = trial_cost(experiment, self._workload)
            while start < stop:
                watch()
                size = self._next_batch_size(experiment, cost)
                batch = Span(seed, start, min(stop, start + size))
                started = time.perf_counter()
                tally = self._run(experiment, batch, watch)
                if batch.size == size:
                    growth = min(8.0, _BATCH_SECONDS / max(time.perf_counter() - started, 1e-6))
                    self._batch_cost = size * cost * growth
                yield experiment, tally
                start = batch.stop

    def seconds_per_trial(self, experiment: Experiment, first: int) -> float:
        return seconds_per_trial(self._backend, experiment, first)

    def close(self) -> None:
        self._backend.close()

    def _run(self, experiment: Experiment, batch: Span, watch: Watch) -> Tally:
        if experiment.kernel == "contraction":
            return self._contractor.tally(experiment, batch, watch)
        if experiment.kernel == "supply":
            return self._supplier.tally(experiment, batch, watch)
        counts = self._backend.count(experiment, batch.seed, range(batch.start, batch.stop), watch)
        return _tally(experiment, counts, batch)

    def _next_batch_size(self, experiment: Experiment, cost: float) -> int:
        worker = self._contractor if experiment.is_contracted else self._backend
        step, unit = worker.smallest_batch(experiment), experiment.unit
        size = self._batch_size or step * max(1, int(self._batch_cost / cost / step))
        if experiment.counts_each_unit and not experiment.is_contracted:
            counts_each = len(experiment.no_counts(self._workload.element_count, unit))
            size = min(size, _MOST_COUNTS_IN_A_BATCH // counts_each * unit, _MOST_TRIALS_UNTALLIED)
        return max(unit, size - size % unit)


def _tally(experiment: Experiment, counts: IntArray, batch: Span) -> Tally:
    if experiment.kernel == "splitting":
        return tally_populations(experiment, counts, batch)
    if experiment.kernel == "tempering":
        return tally_tempering(experiment, counts, batch)
    if experiment.kernel == "states":
        return Tally.of_rows(counts.reshape(ROWS, -1), (batch,))
    if experiment.kernel == "types":
        return Tally(counts.sum(keepdims=True), (batch,))
    if experiment.kernel == "cuts":
        cells, repeats = np.unique(counts, return_counts=True)
        return Tally(repeats, (batch,), cells)
    return Tally(counts, (batch,))


def seconds_per_trial(backend: Backend, experiment: Experiment, first: int) -> float:
    """Time a moment's trials, between `first` and twice that, and throw their counts away."""
    most = min(first, _MOST_TRIALS_UNTALLIED) if experiment.counts_each_unit else first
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
