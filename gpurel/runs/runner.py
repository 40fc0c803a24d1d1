"""Feeds a backend with batches, and adds up their tallies."""

import time
from collections.abc import Callable

from gpurel.backends import Backend
from gpurel.runs.cost import total_cost, trial_cost
from gpurel.tally import Experiment, Tally

Progress = Callable[[float, float], None]
"""Takes the work done and the work expected in all."""

_BATCH_SECONDS = 0.2
_FIRST_BATCH_COST = 5e6


class Runner:
    def __init__(
        self,
        backend: Backend,
        edge_count: int,
        seed: int,
        batch_size: int | None,
        progress: Progress,
    ) -> None:
        self.edge_count = edge_count
        self.tallies: dict[Experiment, Tally] = {}
        self.backend = backend
        self._seed = seed
        self._batch_size = batch_size
        self._progress = progress
        self._batch_cost = _FIRST_BATCH_COST
        self._done = 0.0
        self._expected = 0.0

    def expect(self, trials: dict[Experiment, int]) -> None:
        """Tell the progress bar which experiments are still to come."""
        left = {key: count for key, count in trials.items() if key not in self.tallies}
        self._expected = self._done + total_cost(left, self.edge_count)

    def run(self, experiment: Experiment, trials: int) -> Tally:
        """Bring the experiment's tally up to this many trials."""
        tally = self.tallies.get(experiment) or Tally(experiment.no_counts(self.edge_count))
        cost = trial_cost(experiment, self.edge_count)
        while tally.trials < trials:
            size = self._batch_size or self._next_batch_size(cost)
            batch = range(tally.trials, min(trials, tally.trials + size))
            started = time.perf_counter()
            tally += Tally(self.backend.count(experiment, self._seed, batch), (batch,))
            self.tallies[experiment] = tally
            if len(batch) == size:
                growth = min(8.0, _BATCH_SECONDS / max(time.perf_counter() - started, 1e-6))
                self._batch_cost = size * cost * growth
            self._done += len(batch) * cost
            self._progress(self._done, max(self._done, self._expected))
        return tally

    def run_all(self, trials: dict[Experiment, int]) -> None:
        self.expect(trials)
        for experiment, count in trials.items():
            self.run(experiment, count)

    def _next_batch_size(self, cost: float) -> int:
        step = self.backend.smallest_batch()
        return step * max(1, int(self._batch_cost / cost / step))


def seconds_per_trial(backend: Backend, experiment: Experiment, first: int) -> float:
    """Time a moment's trials, between `first` and twice that, and throw their counts away."""
    size = min(first, backend.smallest_batch())
    # The first call also pays for starting up.
    backend.count(experiment, 0, range(first, first + 1))
    while True:
        started = time.perf_counter()
        backend.count(experiment, 0, range(first, first + size))
        seconds = time.perf_counter() - started
        if seconds > _BATCH_SECONDS / 4 or 4 * size > first:
            return seconds / size
        size *= 4
