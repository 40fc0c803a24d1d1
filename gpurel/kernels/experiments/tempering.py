"""Populations of masks that follow a ladder of falling chances, down to the elements' own."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial
from typing import Self

import numpy as np

import cpu_fallback
from gpurel.formulas.sums import FEWEST_GROUPS, Sums, room_for_lopsided
from gpurel.kernels.experiments.base import CaseSample, Fields, Samples, saved_table, table_in
from gpurel.kernels.experiments.kernel import Launch, UnequalExperiment, for_routes
from gpurel.kernels.experiments.populations import tally_populations
from gpurel.kernels.experiments.states import group_sums
from gpurel.kernels.experiments.unseen_cut import UnseenCut
from gpurel.kernels.problem import Problem
from gpurel.kernels.tally import POPULATION, ROWS, WORD, KernelTable, Span, Tally
from gpurel.kernels.workload import Workload
from gpurel.model.arrays import IntArray


@dataclass(frozen=True)
class _OnALadder(UnequalExperiment):
    unit, counts_each_unit = POPULATION, True

    case: int
    """Numbers its set of chances, which is that of a pair, a node or a time."""
    ladder: tuple[int, ...]
    """At each stage, the power that the chances are raised to, times WHOLE_POWER. They rise."""

    @property
    def argument(self) -> int:
        return self.case

    @property
    def problem_number(self) -> int:
        return self.case

    def cost(self, workload: Workload) -> float:
        return (workload.check_cost + 0.3 * workload.element_count) * 2 * (len(self.ladder) + 1)

    def _descent(self, problem: Problem, table: KernelTable) -> list[Launch]:
        names = "propose", for_routes("check", problem), "settle"
        return [Launch(name, step) for step in range(int(table[2])) for name in names]


@dataclass(frozen=True)
class TemperingTrials(_OnALadder):
    """A row of its tally is a group of populations. It has each stage's survivors, and then the
    essential elements of those on the last stage.
    """

    kernel = "tempering"

    scales: tuple[int, ...] = ()
    """At each stage, a population's weight is tallied in units of 2^-scale."""
    columns: int = 0
    """How many columns the essential elements are counted in."""

    @property
    def is_importance_sampled(self) -> bool:
        return True

    def count_width(self, element_count: int) -> int:
        return len(self.ladder) + self.columns

    def count_in_numpy(self, graph: cpu_fallback.Graph, seed: int, trials: range) -> IntArray:
        table = self._numpy_table(graph)
        return cpu_fallback.count_tempering(graph, table, seed, trials, lists_cuts=False)

    def chain(self, problem: Problem, table: KernelTable) -> list[Launch]:
        last = [*self._essentials_search(problem), Launch("count_population", self.case)]
        return self._descent(problem, table) + last * bool(self.columns)

    def tally(self, counts: IntArray, trials: Span) -> Tally:
        counts, last = counts.reshape(trials.size // POPULATION, -1), len(self.ladder) - 1
        stage_of = np.minimum(np.arange(counts.shape[1]), last)
        return tally_populations(counts, stage_of, counts[:, : last + 1], self.scales, ROWS, trials)

    @classmethod
    def read(cls, tallies: Mapping[Self, Tally], samples: Samples) -> None:
        """It takes over from a case's masks once it has enough populations. The largest counts."""
        for key, tally in sorted(tallies.items(), key=lambda entry: -entry[1].trials)[::-1]:
            if tally.trials >= FEWEST_GROUPS * POPULATION:
                samples.cases[key.case] = CaseSample(key, partial(key._sums, tally))

    def saved_fields(self, tally: Tally) -> Fields:
        stages = {"ladder": list(self.ladder), "scales": list(self.scales)}
        return stages | {"level": self.case, "columns": self.columns, **saved_table(tally)}

    @classmethod
    def from_saved(cls, saved: Fields, element_count: int) -> tuple[Self, Tally]:
        ladder, scales = tuple(saved["ladder"]), tuple(saved["scales"])
        return cls(saved["level"], ladder, scales, saved["columns"]), table_in(saved)

    def _sums(self, tally: Tally, with_columns: bool, confidence: float, likeliest: float) -> Sums:
        sums, arriving = group_sums(tally, self.scales, self.columns * with_columns, POPULATION)
        if len(arriving) > 1:
            lopsided = room_for_lopsided(sums.largest_deviations(), sums.values)
            # A lane's copies add up along the ladder.
            copies = arriving[arriving > 0][-1] * len(arriving) / tally.trials
            unseen = UnseenCut(confidence, likeliest).room(self.ladder, arriving, tally.trials)
            sums.rooms[1] = np.maximum(lopsided, max(copies, unseen))
        return sums


@dataclass(frozen=True)
class CutListing(_OnALadder):
    """It repairs each mask on the last stage down to a minimal cut. It leaves no tally."""

    kernel = "listing"

    @staticmethod
    def words_of_cuts(element_count: int) -> int:
        """How many counts hold one population's cuts, at one bit for each element and lane."""
        return element_count * POPULATION // WORD

    def count_width(self, element_count: int) -> int:
        return len(self.ladder) + self.words_of_cuts(element_count)

    def count_in_numpy(self, graph: cpu_fallback.Graph, seed: int, trials: range) -> IntArray:
        table = self._numpy_table(graph)
        return cpu_fallback.count_tempering(graph, table, seed, trials, lists_cuts=True)

    def chain(self, problem: Problem, table: KernelTable) -> list[Launch]:
        last = [*self._cut_search(problem, to_the_end=False), Launch("write_cuts", self.case)]
        return self._descent(problem, table) + last

    def cuts_in(self, counts: IntArray) -> list[IntArray]:
        """The cuts that one population found, each as its elements."""
        words = counts[len(self.ladder) :].reshape(-1, POPULATION // WORD)
        elements, word = np.nonzero(words)
        entry, bit = np.nonzero(words[elements, word, None] >> np.arange(WORD) & 1)
        lanes = word[entry] * WORD + bit
        order = np.argsort(lanes, kind="stable")
        return np.split(elements[entry][order], np.flatnonzero(np.diff(lanes[order])) + 1)
