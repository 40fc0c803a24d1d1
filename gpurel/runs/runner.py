"""Feeds a backend with batches, and adds up their tallies."""

import time
from collections.abc import Callable, Iterator, Mapping

import numpy as np

from gpurel.arrays import IntArray
from gpurel.backends import Backend
from gpurel.backends.base import Watch, carry_on
from gpurel.populations import tally_populations
from gpurel.runs.cost import total_cost, trial_cost
from gpurel.tally import Experiment, Tally

Progress = Callable[[float, float], None]
"""Takes the work done and the work expected in all."""

_BATCH_SECONDS = 0.2
_FIRST_BATCH_COST = 5e6
# Where each trial or population has counts of its own, these bound the memory for them.
_MOST_COUNTS_IN_A_BATCH = 2**24
_MOST_TRIALS_UNTALLIED = 2**22


class Runner:
    """If `watch` raises, `tallies` keeps every batch that was finished."""

    def __init__(
        self,
        backend: Backend,
        edge_count: int,
        seed: int,
        batch_size: int | None,
        progress: Progress,
        watch: Watch = carry_on,
    ) -> None:
        self.edge_count = edge_count
        self.tallies: dict[Experiment, Tally] = {}
        self.backend = backend
        self._seed = seed
        self._batch_size = batch_size
        self._progress = progress
        self._watch = watch
        self._batch_cost = _FIRST_BATCH_COST
        self._done = 0.0
        self._expected = 0.0

    def trials(self) -> dict[Experiment, int]:
        """How far each experiment has come."""
        return {experiment: tally.trials for experiment, tally in self.tallies.items()}

    def cost_to_reach(self, trials: Mapping[Experiment, int]) -> float:
        done = self.trials()
        left = {key: max(0, count - done.get(key, 0)) for key, count in trials.items()}
        return total_cost(left, self.edge_count)

    def expect(self, cost: float) -> None:
        """Tell the progress bar how much work is still to come."""
        self._expected = self._done + cost

    def run(self, experiment: Experiment, trials: int) -> Tally:
        """Bring the experiment's tally up to this many trials, or the next whole unit."""
        tally = self.tallies.get(experiment)
        rest = range(tally.trials if tally else 0, trials + -trials % experiment.unit)
        for batch in self._batches(experiment, self._seed, rest):
            self.tallies[experiment] = tally = tally + batch if tally else batch
        return self.tallies[experiment]

    def run_all(self, trials: Mapping[Experiment, int]) -> None:
        self.expect(max(self.cost_to_reach(trials), self._expected - self._done))
        for experiment, count in trials.items():
            self.run(experiment, count)

    def try_out(self, experiment: Experiment, seed: int, trials: range) -> Tally:
        """Run trials that only shape the plan, and are not kept."""
        self._expected += len(trials) * trial_cost(experiment, self.edge_count)
        first, *others = self._batches(experiment, seed, trials)
        return sum(others, first)

    def _batches(self, experiment: Experiment, seed: int, trials: range) -> Iterator[Tally]:
        cost = trial_cost(experiment, self.edge_count)
        while trials:
            self._watch()
            size = self._next_batch_size(experiment, cost)
            batch, trials = trials[:size], trials[size:]
            started = time.perf_counter()
            yield _tally(
                experiment, self.backend.count(experiment, seed, batch, self._watch), batch
            )
            if len(batch) == size:
                growth = min(8.0, _BATCH_SECONDS / max(time.perf_counter() - started, 1e-6))
                self._batch_cost = size * cost * growth
            self._done += len(batch) * cost
            self._progress(self._done, max(self._done, self._expected))

    def _next_batch_size(self, experiment: Experiment, cost: float) -> int:
        step, unit = self.backend.smallest_batch(experiment), experiment.unit
        size = self._batch_size or step * max(1, int(self._batch_cost / cost / step))
        if experiment.counts_each_unit:
            counts_each = len(experiment.no_counts(self.edge_count, unit))
            size = min(size, _MOST_COUNTS_IN_A_BATCH // counts_each * unit, _MOST_TRIALS_UNTALLIED)
        return max(unit, size - size % unit)


def _tally(experiment: Experiment, counts: IntArray, trials: range) -> Tally:
    if experiment.kernel == "splitting":
        return tally_populations(experiment, counts, trials)
    if experiment.kernel == "cuts":
        cells, repeats = np.unique(counts, return_counts=True)
        return Tally(repeats, (trials,), cells)
    return Tally(counts, (trials,))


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
