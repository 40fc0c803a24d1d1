"""How many states are down, by their number of failures, as exact integers.

The sweep counts modulo one number after another, and the Chinese remainder theorem joins those.
"""

import math
from collections.abc import Iterator, Sequence
from functools import reduce
from typing import Any

import numpy as np
import numpy.typing as npt

from gpurel.formulas import reliability
from gpurel.kernels.problem import Problem, Words
from gpurel.methods.exact.circuit import Circuit
from gpurel.methods.exact.diagram import Diagram, TooLargeError, Use
from gpurel.methods.exact.reduction import Reduction
from gpurel.model.arrays import IntArray
from gpurel.model.ending import Progress, Watch
from gpurel.runs.effort import Allowance

Integers = npt.NDArray[Any]
"""Python's own, of any size."""

_BITS = 31


def count_down(
    problem: Problem,
    type_of: IntArray,
    shape: tuple[int, ...],
    allowance: Allowance,
    watch: Watch,
    progress: Progress,
) -> list[int]:
    """Flat, from a table with an axis for each type's failures. The first may be cut short."""
    if Circuit.of(problem) is None:
        raise TooLargeError("")
    sizes = np.bincount(type_of, minlength=len(shape))
    cells, bits = math.prod(shape), _bits(sizes, shape)
    cost, memory = cells * bits * (15 + bits / 200), cells * bits * 2
    if cost > allowance.cost or memory > allowance.memory:
        raise TooLargeError.of(cost, memory, allowance)
    # Series and parallel merges would change the number of elements.
    reduction = Reduction.of(problem, may_merge=False)
    assert reduction.core
    # A bridge works in every state that is up, and an irrelevant edge is free to fail.
    bridges, in_core = (
        np.bincount(type_of[some], minlength=len(shape))
        for some in (reduction.factors, reduction.terms)
    )
    moduli = moduli_for(_bits(sizes - bridges, shape))
    use = Use(len(moduli) * (15 + cells / 6), 0, 8 * (cells + 1))
    diagram = Diagram(reduction.core, use, allowance._replace(cost=allowance.cost - cost), watch)

    strides = np.cumprod([1, *shape[:0:-1]])[::-1].astype(np.uint32)
    shifts, free = strides[type_of[reduction.terms]], _subsets(sizes - bridges - in_core, shape)
    for turn, up in enumerate(count_up(diagram, shifts, free, moduli), 1):  # noqa: B007
        progress(turn, len(moduli))
        watch()
    down: list[int] = (_subsets(sizes, shape) - up).tolist()
    return down


def count_up(
    diagram: Diagram, shifts: Words, free: Integers, moduli: Sequence[int]
) -> Iterator[Integers]:
    """The counts modulo each product of the first moduli. The last are the counts themselves."""
    up, product = np.zeros(len(free), dtype=object), 1
    for modulus in moduli:
        rests = diagram.count_up(shifts, (free % modulus).astype(np.uint32), modulus)
        up += (rests.astype(object) - up) % modulus * pow(product, -1, modulus) % modulus * product
        product *= modulus
        yield up


def _bits(sizes: IntArray, shape: tuple[int, ...]) -> float:
    """Enough for the largest of `_subsets`."""
    logs = map(reliability.log_binomial, sizes, np.minimum(sizes // 2, np.array(shape) - 1))
    return sum(logs) / math.log(2) + 1


def _subsets(sizes: IntArray, shape: tuple[int, ...]) -> Integers:
    """The ways for so many of each type to fail."""
    rows = []
    for size, length in zip(sizes.tolist(), shape, strict=True):
        rows.append(row := np.ones(length, dtype=object))
        for chosen in range(1, length):
            row[chosen] = row[chosen - 1] * (size - chosen + 1) // chosen
    return np.ravel(reduce(np.multiply.outer, rows))


def moduli_for(bits: float) -> list[int]:
    """They have no common factor, and their product has more than this many bits."""
    moduli, product, modulus = [], 1, 2**_BITS - 1
    while product.bit_length() <= bits + 1:
        if math.gcd(product, modulus) == 1:
            product *= modulus
            moduli.append(modulus)
        modulus -= 2
    return moduli
