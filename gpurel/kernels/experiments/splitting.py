"""Populations of random orders that follow a ladder of levels, and the Z_i that they give."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Self

import numpy as np

import cpu_fallback
from gpurel.formulas.intervals import SampledSum
from gpurel.formulas.levels.rare_sample import RareSample, steps_of_cut
from gpurel.formulas.reliability import log_binomial
from gpurel.formulas.sums import FEWEST_GROUPS, room_for_lopsided, student_weight
from gpurel.kernels.experiments.base import Fields, Samples, saved_table, table_in
from gpurel.kernels.experiments.kernel import (
    BisectingExperiment,
    Launch,
    SplitSteps,
    Stage,
    for_routes,
)
from gpurel.kernels.experiments.populations import GROUPS, group_sizes, tally_populations
from gpurel.kernels.problem import Problem
from gpurel.kernels.tally import POPULATION, KernelTable, Span, Tally
from gpurel.kernels.workload import Workload
from gpurel.model.arrays import FloatArray, IntArray

_BEST_CHANCE_TO_SPREAD = 0.5


@dataclass(frozen=True)
class SplittingTrials(BisectingExperiment):
    """A row of its tally is a group of populations. It has the weight that ended at each level."""

    kernel, unit, counts_each_unit = "splitting", POPULATION, True

    ladder: tuple[int, ...]
    """The levels that it stops at. They fall from the number of elements."""
    scales: tuple[int, ...] = ()
    """At each stage, a population's weight is tallied in units of 2^-scale."""

    @property
    def is_importance_sampled(self) -> bool:
        return True

    def cost(self, workload: Workload) -> float:
        sweeps = 0.8 * workload.element_count * workload.cache_slowdown
        return (200 + sweeps + workload.route_cost_of_a_bisection / 2) * len(self.ladder)

    def table(self, problem: Problem) -> KernelTable:
        return np.array([*self.ladder, 0], np.uint64)

    def count_width(self, element_count: int) -> int:
        return element_count + 1

    def count_in_numpy(self, graph: cpu_fallback.Graph, seed: int, trials: range) -> IntArray:
        return cpu_fallback.count_splitting(graph, self.ladder, seed, trials)

    def cuda_stages(self, problem: Problem, table: KernelTable, split: SplitSteps) -> list[Stage]:
        breed = for_routes("breed", problem)
        return [
            Stage(self._launches(problem, stage, split), Launch(breed, stage, (0, 0)))
            for stage in range(len(self.ladder))
        ]

    def stages_of(self, levels: IntArray) -> IntArray:
        """The stage on which a lane with each critical level ends."""
        return len(self.ladder) - 1 - np.searchsorted(self.ladder[::-1], levels)

    def tally(self, counts: IntArray, trials: Span) -> Tally:
        """`counts` has, for each population in turn, the lanes that ended at each level."""
        counts = counts.reshape(trials.size // POPULATION, -1)
        stage_of, (populations, levels) = (
            self.stages_of(np.arange(counts.shape[1])),
            counts.nonzero(),
        )
        survivors = np.full((len(counts), len(self.ladder)), POPULATION)
        np.subtract.at(survivors, (populations, stage_of[levels]), counts[populations, levels])
        return tally_populations(counts, stage_of, survivors, self.scales, GROUPS, trials)

    @classmethod
    def read(cls, tallies: Mapping[Self, Tally], samples: Samples) -> None:
        samples.rare = lambda _, fewest: SplitSample(SplittingTrials.among(tallies), fewest)

    def saved_fields(self, tally: Tally) -> Fields:
        return {"ladder": list(self.ladder), "scales": list(self.scales), **saved_table(tally)}

    @classmethod
    def from_saved(cls, saved: Fields, element_count: int) -> tuple[Self, Tally]:
        return cls(tuple(saved["ladder"]), tuple(saved["scales"])), table_in(saved)


class SplitSample(RareSample):
    def __init__(self, tallies: Mapping[SplittingTrials, Tally], fewest_failures: int) -> None:
        """Merged runs may have different ladders. Each estimates the same chances."""
        self._fewest_failures = fewest_failures
        self._top_stages = min(experiment.ladder[:2] for experiment in tallies)
        self._trials = sum(tally.trials for tally in tallies.values())
        spans = [span for tally in tallies.values() for span in tally.spans]
        self._group_shares = group_sizes(spans) * POPULATION / self._trials
        parts = []
        for experiment, tally in tallies.items():
            groups, levels = tally.rows_and_columns()
            scales = np.array(experiment.scales)[experiment.stages_of(levels)]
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
