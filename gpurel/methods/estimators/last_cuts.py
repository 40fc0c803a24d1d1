"""Z_i from the last cuts of random orders, when all nodes must be connected.

A trial gives K, the most failures that leave two components, and c, the edges between those two.
The first K failures are in random order, and the network is down once all c are among them.
"""

from functools import partial

import numpy as np

from gpurel.formulas.intervals import SampledSum
from gpurel.formulas.levels.rare_sample import RareSample, steps_of_cut
from gpurel.kernels.tally import CUTS, Tallies, Tally, Trials
from gpurel.methods.estimators.base import Estimator, Samples
from gpurel.methods.targets.levels import SpectrumTarget
from gpurel.model.arrays import FloatArray
from gpurel.runs.cost import total_cost
from gpurel.runs.runner import Runner

# Fewer trials than this say too little of their own spread, so the worst is assumed.
_FEWEST_TRIALS = 30
# A cut that no trial found is taken to come with as few failures as this share of trials have.
_EARLY_SHARE = 0.1


class LastCuts(Estimator[SpectrumTarget]):
    serves, methods, kernel = SpectrumTarget, ("rare",), "cuts"

    def suits(self) -> bool:
        return self.target.needs_all_nodes

    def cost(self) -> float:
        return self.target.cost_to_aim(total_cost(self._first(), self.target.workload))

    def start(self, runner: Runner) -> Trials:
        return self._first()

    @staticmethod
    def read(tallies: Tallies, samples: Samples) -> None:
        samples.rare = samples.rare or partial(CutSample, tallies[CUTS])

    def _first(self) -> Trials:
        is_open = self.target.levels.to_find(for_indices=True)
        return {CUTS: self.target.first_trials(CUTS)} if is_open else {}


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
