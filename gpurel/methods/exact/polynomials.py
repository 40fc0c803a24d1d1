"""Generating functions, as a program of sums and products that runs for many sets of chances.

No term is negative and no transform is used, so small coefficients keep their digits.
"""

from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from typing import Any, TypeVar

import numpy as np
import numpy.typing as npt

from gpurel.model.arrays import FloatArray
from gpurel.model.ending import Watch
from gpurel.model.extension import compiled, has_extension

ZERO, ONE, Z = range(3)
LEAST_TERM = 1e-150
"""Smaller terms are dropped, since their products would underflow slowly."""

_FIRST_INPUT = 3
_LEAST_DEGREE_FOR_THREADS = 500
_STEP = 1e-30
_Item = TypeVar("_Item")


class Program:
    """Each polynomial is known by a number. One that comes up twice is worked out once."""

    def __init__(self, input_count: int, threads: int = 1) -> None:
        self._threads = threads
        self._first_result = _FIRST_INPUT + input_count
        self._numbers: dict[tuple[bool, int, int], int] = {}
        self._table = np.zeros((0, 3), np.uint32)

    def input(self, place: int) -> int:
        return _FIRST_INPUT + place

    def plus(self, one: int, other: int) -> int:
        return one + other if ZERO in (one, other) else self._operation(False, one, other)

    def times(self, one: int, other: int) -> int:
        return one * other if min(one, other) <= ONE else self._operation(True, one, other)

    def product(self, factors: Iterable[int]) -> int:
        return in_pairs(self.times, sorted(factors) or [ONE])

    def power(self, base: int, exponent: int) -> int:
        if exponent == 1:
            return base
        half = self.power(base, exponent // 2)
        return self.times(self.times(half, half), base if exponent % 2 else ONE)

    def run(
        self, result: int, degree: int, inputs: FloatArray, tiny: FloatArray, watch: Watch
    ) -> FloatArray:
        """A row of coefficients for each row of inputs. A last axis of 2 holds derivatives."""
        watch()
        if len(self._table) != len(self._numbers):
            self._table = np.array(list(self._numbers), np.uint32)
        found = np.zeros((len(inputs), degree + 1, *inputs.shape[2:]))
        if has_extension():
            run = partial(compiled.run_program, self._table, result, look=watch)
            threads = self._threads if degree > _LEAST_DEGREE_FOR_THREADS else 1
            shares = (np.array_split(each, threads) for each in (inputs, tiny, found))
            with ThreadPoolExecutor(threads) as pool:
                list((pool.map if threads > 1 else map)(run, *shares))
            return found
        for row, given in zip(found, inputs, strict=True):
            watch()
            # A small imaginary part is carried along as a derivative is.
            terms = self._run_on_numpy(result, given @ [1, _STEP * 1j] if given.ndim > 1 else given)
            row[: len(terms)] = np.c_[terms.real, terms.imag / _STEP] if row.ndim > 1 else terms
        return found

    def _operation(self, is_product: bool, one: int, other: int) -> int:
        key = is_product, min(one, other), max(one, other)
        return self._numbers.setdefault(key, self._first_result + len(self._numbers))

    def _run_on_numpy(self, result: int, inputs: npt.NDArray[Any]) -> npt.NDArray[Any]:
        values = [np.zeros(1), np.ones(1), np.array([0.0, 1.0]), *inputs[:, None]]
        for is_product, one, other in self._numbers:
            short, long = sorted((values[one], values[other]), key=len)
            if is_product:
                values.append(np.convolve(short, long))
            else:
                values.append(np.concatenate([short + long[: len(short)], long[len(short) :]]))
        return values[result]


def in_pairs(join: Callable[[_Item, _Item], _Item], items: Sequence[_Item]) -> _Item:
    """Joins neighbours, round by round, so that large operands meet seldom."""
    while len(items) > 1:
        items = [*map(join, items[::2], items[1::2]), *items[len(items) // 2 * 2 :]]
    return items[0]
