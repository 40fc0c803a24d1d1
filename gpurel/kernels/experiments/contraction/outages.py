"""Trials whose result is the chance that more weight is lost than the network can spare."""

import math
from abc import abstractmethod
from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from enum import IntEnum
from functools import partial
from typing import TYPE_CHECKING, NamedTuple, Self

import numpy as np

from gpurel.formulas.sums import Sums, room_for_lopsided
from gpurel.kernels.experiments.base import (
    CaseSample,
    Fields,
    Machine,
    Samples,
    saved_table,
    table_in,
)
from gpurel.kernels.experiments.contraction.base import ContractionTrials, Setup, ThinningLog
from gpurel.kernels.experiments.contraction.pooling import FEWEST_TRIALS, pooled, weights_of
from gpurel.kernels.experiments.populations import weighted_tally
from gpurel.kernels.experiments.states import group_sums
from gpurel.kernels.problem import Words
from gpurel.kernels.tally import ROWS, WORD, KernelTable, Span, Tally
from gpurel.model.arrays import FloatArray, IntArray
from gpurel.model.ending import Watch
from gpurel.model.extension import compiled

if TYPE_CHECKING:
    from _gpurel_native import OutageSolver

# Chances below this share of a tally's unit are dropped.
_NEGLIGIBLE = 2.0**-24


class Notes(IntEnum):
    """What is noted of each outage that is drawn: see kernels/cpp/contraction/trials.h."""

    ESSENTIALS = 0
    LEVELS = 1
    CUTS = 2


class OutageWord(NamedTuple):
    """What one word of trials came to: see kernels/cpp/contraction/trials.h."""

    chances: FloatArray
    thinned: FloatArray
    by_loss: FloatArray
    notes: KernelTable
    lanes: Words
    work: float
    thinning: ThinningLog


@dataclass(frozen=True, eq=False)
class OutageSetup(Setup):
    costs: FloatArray
    depth: float
    """An element has failed with the chance exp(-depth cost). A run's stages share one `costs`."""
    notes: int
    """One of Notes."""
    draws: int
    """How many outages are drawn from each trial."""
    column_of: IntArray | None = None
    """The column that each element is counted in, while it is essential."""

    @property
    def chances(self) -> FloatArray:
        return np.exp(-self.depth * self.costs)

    def as_plain_data(self) -> Fields:
        return super().as_plain_data() | {"notes": int(self.notes)}

    def words(
        self, machine: Machine, stream: int, trials: Span, unit: float, watch: Watch
    ) -> Iterator[OutageWord]:
        """A trial whose chance is under half of `unit` has no outages drawn."""
        solver = machine.kept("solver", (self, unit), partial(self._solver, machine, unit))

        def solve(islands: Words, word: int) -> OutageWord:
            found, thinning = solver.solve(islands, trials.seed, stream, word)
            return OutageWord(*found, ThinningLog(*thinning))

        return self._for_words(machine, stream, trials, solve, watch)

    def watched(self) -> Words:
        """To count the failures of a state, those that fail less often than most once marked."""
        if self.notes != Notes.LEVELS:
            return super().watched()
        chances = self._chances_if_marked()
        return np.flatnonzero(chances < chances.max()).astype(np.uint32)

    def _chances_if_marked(self) -> FloatArray:
        marks, chances = self.marks.chances, self.chances
        np.divide(chances, marks, out=chances, where=marks > 0)
        return np.minimum(1, chances, out=chances)

    def _solver(self, machine: Machine, unit: float) -> "OutageSolver":
        return compiled.OutageSolver(
            machine.network,
            self._chances_if_marked(),
            self.marks.is_protected.view(np.uint8),
            self.watched(),
            int(self.notes),
            self.draws,
            unit / 2,
            unit * _NEGLIGIBLE,
        )


@dataclass(frozen=True, kw_only=True)
class DownChanceTrials(ContractionTrials[OutageSetup]):
    """Chances are tallied in whole units, so that their sums are the same in any order."""

    kernel, setup_kind = "contraction", OutageSetup

    scale: int
    """The unit is 2^-scale."""

    @abstractmethod
    def _cells(self, word: OutageWord, row: int) -> Iterator[tuple[IntArray, FloatArray]]:
        """The cells of the tally that a word adds to, and the chances that it adds."""

    def run(self, machine: Machine, trials: Span, watch: Watch) -> Tally:
        assert self.setup
        words = self.setup.words(machine, self.stream, trials, math.ldexp(1, -self.scale), watch)
        numbered = enumerate(words, trials.start // WORD)
        parts = [part for n, word in numbered for part in self._cells(word, n % ROWS << 32)]
        cells, chances = map(np.concatenate, zip(*parts, strict=True))
        whole = np.rint(np.ldexp(chances, self.scale))
        return weighted_tally(cells, np.ones(len(whole), np.int64), whole, trials)

    def _chances_of_notes(self, word: OutageWord) -> FloatArray:
        assert self.setup
        return word.chances[word.lanes] / max(1, self.setup.draws)

    def _sort_key(self) -> tuple[object, ...]:
        kernel, scale, first, *rest = super()._sort_key()
        return kernel, first, scale, *rest


@dataclass(frozen=True, kw_only=True)
class OutageTrials(DownChanceTrials):
    """A row of its tally is a group of words. It has the chance of being down, and then that of
    each column's essential elements.
    """

    commands = "availability", "supply"

    case: int
    """Numbers its set of chances, which is that of a pair or a node."""
    columns: int
    """How many columns the essential elements are counted in."""

    @property
    def problem_number(self) -> int:
        return self.case

    @classmethod
    def read(cls, tallies: Mapping[Self, Tally], samples: Samples) -> None:
        """It takes over from a case's other trials once it has enough."""
        by_case: defaultdict[int, dict[Self, Tally]] = defaultdict(dict)
        for key, tally in tallies.items():
            if tally.trials >= FEWEST_TRIALS:
                by_case[key.case][key] = tally
        for case, own in by_case.items():
            weights = weights_of(own, {key: key._sums(own[key], False) for key in own})
            samples.left_out += own.keys() - weights.keys()
            running = max(weights, key=lambda key: key.setup is not None)
            samples.cases[case] = CaseSample(running, partial(cls._pooled_sums, own, weights))

    def saved_fields(self, tally: Tally) -> Fields:
        return self._saved_fields([self.scale], self.columns) | saved_table(tally)

    @classmethod
    def from_saved(cls, saved: Fields, element_count: int) -> tuple[Self, Tally]:
        own = {"case": saved["level"], "scale": saved["scales"][0], "columns": saved["columns"]}
        return cls(**own, **cls._plan_in(saved)), table_in(saved)

    def _cells(self, word: OutageWord, row: int) -> Iterator[tuple[IntArray, FloatArray]]:
        assert self.setup
        yield np.full(WORD, row), word.chances
        if (column_of := self.setup.column_of) is not None:
            yield row + 1 + column_of[word.notes], self._chances_of_notes(word)

    @classmethod
    def _pooled_sums(
        cls,
        tallies: Mapping[Self, Tally],
        weights: Mapping[Self, float],
        with_columns: bool,
        *_: float,
    ) -> Sums:
        return pooled((key._sums(tallies[key], with_columns), w) for key, w in weights.items())

    def _sums(self, tally: Tally, with_columns: bool) -> Sums:
        sums = group_sums(tally, [self.scale], self.columns * with_columns)[0]
        usual = max(sums.values[0] / tally.trials, self.tuning.room(tally.trials))
        lopsided = room_for_lopsided(sums.largest_deviations(), sums.values)
        sums.rooms[1] = np.maximum(lopsided, usual)
        return sums
