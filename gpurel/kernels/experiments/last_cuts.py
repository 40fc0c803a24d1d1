"""Z_i from the last cuts of random orders, when all nodes must be connected.

A trial gives K, the most failures that leave two components, and c, the edges between those two.
The first K failures are in random order, and the network is down once all c are among them.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial
from typing import Self

import numpy as np

import cpu_fallback
from gpurel.formulas.intervals import SampledSum
from gpurel.formulas.levels.rare_sample import RareSample, steps_of_cut
from gpurel.kernels.experiments.base import Fields, Samples, saved_table, table_in
from gpurel.kernels.experiments.kernel import BisectingExperiment
from gpurel.kernels.tally import Span, Tally
from gpurel.kernels.workload import Workload
from gpurel.model.arrays import FloatArray, IntArray

# Fewer trials than this say too little of their own spread, so the worst is assumed.
_FEWEST_TRIALS = 30
# A cut that no trial found is taken to come with as few failures as this share of trials have.
_EARLY_SHARE = 0.1


@dataclass(frozen=True)
class LastCutTrials(BisectingExperiment):
    """Its tally has the number of trials in row c and column K."""

    kernel, counts_each_unit = "cuts", True

    def cost(self, workload: Workload) -> float:
        return workload.bisection_cost * 1.8

    def count_in_numpy(self, graph: cpu_fallback.Graph, seed: int, trials: range) -> IntArray:
        return cpu_fallback.count_cuts(graph, seed, trials)

    def tally(self, counts: IntArray, trials: Span) -> Tally:
        cells, repeats = np.unique(counts, return_counts=True)
        return Tally(repeats, (trials,), cells)

    @classmethod
    def read(cls, tallies: Mapping[Self, Tally], samples: Samples) -> None:
        samples.rare = partial(CutSample, tallies[cls()])

    def saved_fields(self, tally: Tally) -> Fields:
        return saved_table(tally)

    @classmethod
    def from_saved(cls, saved: Fields, element_count: int) -> tuple[Self, Tally]:
        return cls(), table_in(saved)


CUTS = LastCutTrials()


class CutSample(RareSample):
    def __init__(self, tally: Tally, element_count: int, smallest_cut: int) -> None:
        sizes, failures = tally.rows_and_columns()
        self._trials = tally.trials
        self._counts = tally.counts.astype(np.float64)
        self._by_size = []
        self.steps = np.zeros(element_count + 2)
        for size in np.unique(sizes).tolist():
            levels = failures[sizes == size]
            steps = steps_of_cut(size, int(levels[-1]))
            totals = np.cumsum(steps)[levels]
            self._by_size.append((levels, steps, totals))
            weights = np.bincount(levels, self._counts[sizes == size] / totals / self._trials)
            self.steps[: len(steps)] += steps * np.cumsum(weights[::-1])[::-1]
        trials_so_far = np.cumsum(np.bincount(failures, self._counts))
        early = int(np.searchsorted(trials_so_far, _EARLY_SHARE * self._trials))
        self._unseen = steps_of_cut(smallest_cut, max(early, smallest_cut))

    def sampled_sum(self, worth: FloatArray, confidence: float) -> SampledSum:
        trials = self._trials
        outcomes = np.concatenate(
            [
                np.cumsum(steps * worth[: len(steps)])[levels] / totals
                for levels, steps, totals in self._by_size
            ]
        )
        mean = float(np.sum(outcomes * (self._counts / trials)))
        # Trials with few failures are rare and weigh much, so a small sample lacks the heaviest.
        # The factor is fitted to keep coverage from 30 trials on: see bench/coverage.py.
        beyond_largest = mean + (outcomes.max() - mean) * (1 + 3 / trials**0.25)
        worst = max(
            min(beyond_largest, worth.max()),
            np.sum(self._unseen * worth[: len(self._unseen)]),
            worth.max() if trials < _FEWEST_TRIALS else worth[self._bulk].max(),
        )
        frequencies = self._counts * (trials / max(trials - 1, 1))
        return SampledSum(mean, (outcomes - mean) / trials, frequencies, (worst - mean) / trials)
