"""Chooses the powers that tempering stops at, so that about a quarter of the lanes survive each.

Short trial runs go further each time. They are the same under any seed, and no case of the answer.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache, partial
from typing import NamedTuple

import numpy as np

from gpurel.kernels import chance_tables
from gpurel.kernels.experiments.tempering import CutListing, TemperingTrials
from gpurel.kernels.tally import POPULATION, TRY_OUT_TRIALS, WHOLE_POWER, KernelTable, Tally
from gpurel.model.arrays import FloatArray, IntArray
from gpurel.runs.runner import Runner

_DROP = math.log(4)
_MOST_STAGES = 200
_MOST_TRIES = 8
_WEIGHT_BITS = 20
_FIRST_GUESS_AT_CUT_SIZE = 3
_MOST_MOVES = 8
_TRY_OUT_COST = 5e8


class Lead(NamedTuple):
    """Where the other elements have `usual` powers, these have their `own`, which are lower."""

    elements: list[int]
    usual: FloatArray
    own: FloatArray


@dataclass(frozen=True, eq=False)
class Tempered:
    """One case's elements, in the kernels' order."""

    case: int
    chances: FloatArray
    column_of: IntArray | None
    leads: tuple[Lead, ...] = ()

    @property
    def usual_chance(self) -> float:
        return math.exp(-self._depth)

    def choose_ladder(
        self, runner: Runner, guess: tuple[FloatArray, FloatArray] | None = None
    ) -> tuple[TemperingTrials, FloatArray]:
        """Also each stage's depth: about how many factors of e less often it is down there.

        `guess` has some powers, and their depths.
        """
        powers, depths = guess or (
            np.array([0, 1.0]),
            np.array([0, _FIRST_GUESS_AT_CUT_SIZE * self._depth]),
        )
        for _ in range(_MOST_TRIES):
            experiment = self._experiment(powers, depths, None)
            affordable = _TRY_OUT_COST / experiment.cost(runner.workload)
            trials = TRY_OUT_TRIALS if affordable > TRY_OUT_TRIALS else POPULATION
            (tally,) = runner.try_out([experiment], trials)
            powers, depths, is_settled = _seen(experiment, tally)
            if is_settled:
                break
        experiment = self._experiment(powers, depths, self.column_of)
        return experiment, np.interp(np.array(experiment.ladder) / WHOLE_POWER, powers, depths)

    def listing(self, ladder: Sequence[int]) -> CutListing:
        width = CutListing.words_of_cuts(len(self.chances))
        make_table = partial(_table, self, tuple(ladder), False, width)
        return CutListing(self.case, tuple(ladder), make_table=make_table)

    def moves(self, ladder: Sequence[int]) -> list[int]:
        """Large cuts need short steps, and many moves to turn into each other."""
        steps = np.diff(ladder, prepend=0) / WHOLE_POWER
        cut_sizes = _DROP / (steps * self._depth)
        moves: list[int] = np.clip(cut_sizes // 3, 1, _MOST_MOVES).astype(int).tolist()
        return moves

    @cached_property
    def _depth(self) -> float:
        """-ln q, of a typical element."""
        return -float(np.median(np.log(self.chances[(self.chances > 0) & (self.chances < 1)])))

    def _experiment(
        self, powers: FloatArray, depths: FloatArray, column_of: IntArray | None
    ) -> TemperingTrials:
        stages = int(np.clip(round(depths[-1] / _DROP), 1, _MOST_STAGES))
        wanted = np.linspace(0, depths[-1], stages + 1)[1:-1]
        chosen = np.ceil(np.interp(wanted, depths, powers) * WHOLE_POWER).astype(int)
        ladder = tuple(np.union1d(chosen[chosen > 0], [WHOLE_POWER]).tolist())
        arriving = np.interp(np.array([0, *ladder[:-1]]) / WHOLE_POWER, powers, depths)
        # One more bit tells a ladder with leads from its twin with none.
        scales = tuple(
            (_WEIGHT_BITS + bool(self.leads) + arriving // math.log(2)).astype(int).tolist()
        )
        columns = 0 if column_of is None else int(column_of.max()) + 1
        make_table = partial(_table, self, ladder, column_of is not None, columns)
        return TemperingTrials(self.case, ladder, scales, columns, make_table=make_table)


@lru_cache(maxsize=1)
def _table(
    tempered: Tempered, ladder: tuple[int, ...], has_columns: bool, width: int
) -> KernelTable:
    powers, moves = [stage / WHOLE_POWER for stage in ladder], tempered.moves(ladder)
    column_of = tempered.column_of if has_columns else None
    own: dict[int, FloatArray] = {}
    for lead in tempered.leads:
        lower = np.interp(powers, lead.usual, lead.own)
        own |= {element: np.minimum(own.get(element, 1), lower) for element in lead.elements}
    return chance_tables.for_tempering(tempered.chances, powers, moves, column_of, width, own)


def _seen(experiment: TemperingTrials, tally: Tally) -> tuple[FloatArray, FloatArray, bool]:
    """The depths at the powers that had survivors, a guess at 1, and whether it needs no more."""
    _, stages = tally.rows_and_columns()
    sums = np.bincount(stages, tally.counts.astype(np.float64))
    sums = sums[: np.argmin(np.append(sums, 0) > 0)]
    logs = np.log(sums / tally.trials) - math.log(2) * np.array(experiment.scales[: len(sums)])
    depths = np.maximum.accumulate(np.append(0, -logs))
    powers = np.array([0, *experiment.ladder]) / WHOLE_POWER
    if len(depths) == len(powers):
        is_full = len(experiment.ladder) == _MOST_STAGES
        return powers, depths, is_full or bool(np.diff(depths).max() < 2.5 * _DROP)
    last = len(depths) - 1
    slope = math.log(tally.trials) / (powers[last + 1] - powers[last])
    at_one = depths[last] + slope * (1 - powers[last])
    return np.append(powers[: last + 1], 1), np.append(depths, at_one), False
