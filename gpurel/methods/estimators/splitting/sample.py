"""Z_i from populations that were carried down a ladder. Their groups are independent."""

import math
from collections.abc import Mapping

import numpy as np

from gpurel.formulas.intervals import SampledSum
from gpurel.formulas.levels.rare_sample import RareSample, steps_of_cut
from gpurel.formulas.reliability import log_binomial
from gpurel.formulas.sums import FEWEST_GROUPS, room_for_lopsided, student_weight
from gpurel.kernels.populations import group_sizes, stages_of
from gpurel.kernels.tally import POPULATION, Experiment, Tally
from gpurel.model.arrays import FloatArray

_BEST_CHANCE_TO_SPREAD = 0.5


class SplitSample(RareSample):
    def __init__(self, tallies: Mapping[Experiment, Tally], fewest_failures: int) -> None:
        """Merged runs may have different ladders. Each estimates the same chances."""
        self._fewest_failures = fewest_failures
        self._top_stages = min(experiment.ladder[:2] for experiment in tallies)
        self._trials = sum(tally.trials for tally in tallies.values())
        spans = [span for tally in tallies.values() for span in tally.spans]
        self._group_shares = group_sizes(spans) * POPULATION / self._trials
        parts = []
        for experiment, tally in tallies.items():
            groups, levels = tally.rows_and_columns()
            scales = np.array(experiment.scales)[stages_of(experiment.ladder, levels)]
            chances = np.ldexp(tally.counts.astype(np.float64) / self._trials, -scales)
            parts.append((groups, levels, chances))
        self._groups, self._levels, self._chances = map(np.concatenate, zip(*parts, strict=True))
        self.steps = np.bincount(self._levels, self._chances, self._top_stages[0] + 2).astype(float)

    def sampled_sum(self, worth: FloatArray, confidence: float) -> SampledSum:
        shares = self._group_shares
        parts = np.bincount(self._groups, self._chances * worth[self._levels], len(shares))
        mean = float(parts.sum())
        deviations = (parts - shares * mean)[shares > 0]
        groups = len(deviations)
        if groups < FEWEST_GROUPS:
            return SampledSum(mean, deviations, np.ones(groups), (worth.max() - mean) / groups)
        unseen = self._unseen_cut(confidence)
        headroom = max(
            float(room_for_lopsided(deviations.max(), np.abs(parts).sum())),
            (worth[self._bulk].max() - mean) / self._trials,
            np.sum(unseen * (worth[: len(unseen)] - mean)),
        )
        frequencies = np.full(groups, student_weight(groups, confidence))
        return SampledSum(mean, deviations, frequencies, headroom)

    def _unseen_cut(self, confidence: float) -> FloatArray:
        """What one more trial would add to `steps`, if it had a cut that no population met.

        It is the smallest cut that could have been missed. A smaller one, if there were even one
        such, would have been in enough masks at the second stage to spread through a population.
        """
        element_count, level = self._top_stages
        smallest_seen = int(self._levels.min())
        for size in range(self._fewest_failures, level + 1):
            # The less it beats the other cuts by, the likelier it is to die out by chance.
            advantage = 2 * (1 - size / smallest_seen) if size < smallest_seen else 1
            tries = self._trials * min(advantage, _BEST_CHANCE_TO_SPREAD)
            chance = math.exp(log_binomial(level, size) - log_binomial(element_count, size))
            if tries * chance < -math.log((1 - confidence) / 2):
                return steps_of_cut(size, level) / tries
        return np.zeros(0)
