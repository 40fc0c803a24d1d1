"""Exact answers for a few elements, from the verdict on every one of their states."""

import math
from collections.abc import Iterator

import numpy as np
import numpy.typing as npt

from gpurel.kernels.experiments.states import EveryState
from gpurel.kernels.problem import Problem
from gpurel.kernels.tally import WORD
from gpurel.kernels.workload import Workload
from gpurel.model.arrays import FloatArray, IntArray
from gpurel.model.chances import Chances
from gpurel.model.errors import InputError
from gpurel.runs.context import Context

Bits = npt.NDArray[np.uint16]
"""Bit s mod 16 of entry s // 16 is for the state where the elements at s's set bits fail."""

_TRUTH = EveryState()
_STATES_AT_ONCE = 2**22
_IN_AN_ENTRY = 4
_IN_A_ROW = 12
_ROWS_AT_ONCE = 64
_WHERE_FAILED = (0xAAAA, 0xCCCC, 0xF0F0, 0xFF00)
_COST_OF_A_SUM = 0.2
_MOST_ELEMENTS = 30


def cost_of_table(workload: Workload, sums: int = 120) -> float:
    """The mean time to failure takes most of the sums."""
    if workload.element_count > _MOST_ELEMENTS:
        return math.inf
    return 2.0**workload.element_count * (_TRUTH.cost(workload) + sums * _COST_OF_A_SUM)


def refuse_if_too_large(element_count: int, way_out: str) -> None:
    if element_count > _MOST_ELEMENTS:
        raise InputError(
            f"Here --method exact would try every state, which it can for {_MOST_ELEMENTS} "
            f"elements, but {element_count:,} can fail. {way_out}"
        )


class TruthTable:
    """It answers as a Diagram does, under any criterion. No sum has a negative term."""

    def __init__(self, problem: Problem, context: Context, cost: float) -> None:
        """`cost` is that of all the work of this kind, for choosing a backend."""
        self._element_count, self._watch = problem.element_count, context.watch
        # A word has the states of five elements. Any that are not there change nothing.
        states = range(max(WORD, 2**problem.element_count))
        machine = context.machine(problem, cost)
        words = [
            machine.count(_TRUTH, 0, states[start:][:_STATES_AT_ONCE], self._watch).astype("<u4")
            for start in states[::_STATES_AT_ONCE]
        ]
        self._down: Bits = np.concatenate(words).view("<u2")

    def down_and_up(self, chances: Chances) -> tuple[float, float]:
        return self._chance(self._down, chances.down), self._chance(~self._down, chances.down)

    def survival(self, rows: Chances) -> FloatArray:
        up = ~self._down
        return np.array([self._chance(up, row) for row in rows.down])

    def birnbaum(self, chances: Chances, *, is_seldom_up: bool) -> FloatArray:
        elements = np.arange(self._element_count)
        return np.array(
            [
                self._chance(essential, np.where(elements == element, 1, chances.down))
                for element, (essential, _) in enumerate(self._essentials())
            ]
        )

    def minimal_cuts(self, costs: FloatArray) -> list[IntArray]:
        """All of them: the states in which every failed element is essential."""
        minimal = self._down.copy()
        for _, inessential in self._essentials():
            minimal &= ~inessential
        entries = np.flatnonzero(minimal)
        entry, bit = np.nonzero(minimal[entries, None] >> np.arange(16) & 1)
        states = entries[entry] * 16 + bit
        elements = np.arange(self._element_count)
        return [
            np.flatnonzero(state >> elements & 1) for state in states[states < 2 ** len(elements)]
        ]

    def down_by_type(self, type_of: IntArray) -> IntArray:
        """How many states are down, with an axis for each type's number of failures."""
        shape = tuple(np.bincount(type_of) + 1)
        strides = np.cumprod([1, *shape[:0:-1]])[::-1][type_of]
        low, high = (_subset_sums(some) for some in np.split(strides, [_IN_AN_ENTRY + _IN_A_ROW]))
        counts = np.zeros(math.prod(shape), dtype=np.int64)
        for start, row in zip(high, self._down.reshape(len(high), -1), strict=True):
            self._watch()
            is_down = np.unpackbits(row.view(np.uint8), bitorder="little")[: len(low)]
            found = np.bincount(low[is_down == 1])
            counts[start : start + len(found)] += found
        return counts.reshape(shape)

    def _essentials(self) -> Iterator[tuple[Bits, Bits]]:
        """For each element, the down states in which it has failed: essential, and not."""
        down = self._down
        for element in range(self._element_count):
            if element < _IN_AN_ENTRY:
                failed = down & np.uint16(_WHERE_FAILED[element])
                if_repaired = down << np.uint16(2**element)
            else:
                halves = down.reshape(-1, 2, 2 ** (element - _IN_AN_ENTRY))
                failed = (halves * np.array([[0], [1]], dtype=np.uint16)).ravel()
                if_repaired = halves[:, ::-1].ravel()
            yield failed & ~if_repaired, failed & if_repaired

    def _chance(self, states: Bits, chances: FloatArray) -> float:
        chances = np.pad(chances, (0, max(0, 5 - len(chances))))
        in_entry, in_row, of_row = map(
            _state_chances, np.split(chances, [_IN_AN_ENTRY, _IN_AN_ENTRY + _IN_A_ROW])
        )
        by_entry = np.add.outer(_subset_sums(in_entry[8:]), _subset_sums(in_entry[:8])).ravel()
        rows, total = states.reshape(len(of_row), -1), 0.0
        for start in range(0, len(rows), _ROWS_AT_ONCE):
            self._watch()
            some = slice(start, start + _ROWS_AT_ONCE)
            total += float(of_row[some] @ np.einsum("ij,j", by_entry.take(rows[some]), in_row))
        return min(1.0, total)


def _state_chances(chances: FloatArray) -> FloatArray:
    states = np.ones(1)
    for chance in chances:
        states = np.concatenate([states * (1 - chance), states * chance])
    return states


def _subset_sums(values: npt.NDArray[np.number]) -> npt.NDArray[np.number]:
    sums = np.zeros(1, dtype=values.dtype)
    for value in values:
        sums = np.concatenate([sums, sums + value])
    return sums
