"""Packs the tables that tell a kernel how unequal elements fail: see kernels/cpp/unequal/.

The kernels read only integers in them, so every backend and worker draws the same masks from one.
"""

from collections.abc import Mapping, Sequence
from itertools import count

import numpy as np
import numpy.typing as npt

from gpurel.kernels.problem import Problem, Words
from gpurel.kernels.tally import KernelTable
from gpurel.model.arrays import FloatArray, IntArray, kinds_of

HUBS = 8
LIST_HEADER = 33
"""The cells of a list of islands that come before those of the watched elements."""

_HEADER = 3
_LANES = 32
_ARRIVALS_IN_A_WORD = 6


def for_states(chances: FloatArray, column_of: IntArray | None) -> KernelTable:
    """Each element fails on its own, with its chance. Essentials are counted by their columns."""
    return for_kinds(*kinds_of(chances), column_of)


def for_kinds(
    distinct: FloatArray, kind: IntArray, column_of: IntArray | None = None
) -> KernelTable:
    """The same, from the chance of each kind of element and the kind of each element."""
    # Above a half, the arrivals mark the survivors.
    arrivals = -_LANES * np.log1p(-np.minimum(distinct, 1 - distinct))
    tails = _poisson_tails(arrivals)
    lengths = np.ones(len(distinct), dtype=np.int64)
    for number, (kinds, _) in enumerate(tails):
        lengths[kinds] = number + 1
    sizes = 2 + lengths + -lengths % _ARRIVALS_IN_A_WORD
    starts = np.cumsum(sizes) - sizes
    data = np.zeros(sizes.sum(), dtype=np.uint64)
    data[starts[distinct <= 0.5]] = 2**_LANES - 1
    for number, (kinds, tail) in enumerate(tails):
        data[starts[kinds] + 1 + number] = tail
    return _pack(starts.take(kind), column_of, _width(column_of), 1, 0, [data])


def for_labels(
    distinct: FloatArray, kind: IntArray, problem: Problem, hubs: IntArray, watched: Words
) -> KernelTable:
    """Each element is marked with the chance of its kind: see LabelTable in island_rows.h."""
    chances = for_kinds(distinct, kind)
    chances[2] = len(chances) - _HEADER - len(kind)
    sizes = [room_for_all_islands(problem, len(watched)), len(watched)]
    parts: list[npt.ArrayLike] = [chances.view(np.uint32), np.resize(hubs, HUBS), sizes]
    parts += [problem.arcs, watched, [0] * ((len(problem.arcs) + len(watched)) % 2)]
    return np.concatenate(parts, dtype=np.uint32, casting="unsafe").view(np.uint64)


def room_for_all_islands(problem: Problem, watched_count: int) -> int:
    """The 32-bit cells of a list in which no node was reached. Few lists are longer."""
    room = LIST_HEADER + watched_count + 3 * problem.node_count + 2 * problem.edge_count
    return room + room % 2


def with_room(labels: KernelTable, room: int, element_count: int) -> KernelTable:
    """Changes a table for labels in place, to give each word's list of islands so many cells."""
    labels.view(np.uint32)[2 * (_HEADER + element_count + int(labels[2])) + HUBS] = room
    return labels


def for_types(type_of: IntArray, failures: Sequence[int]) -> KernelTable:
    """This many elements of each type fail."""
    places = np.argsort(np.argsort(type_of, kind="stable"))
    data = np.bincount(type_of) + (np.array(failures) << 32)
    return _pack(places, None, 0, 1, len(data), [data.astype(np.uint64)])


def for_tempering(
    chances: FloatArray,
    powers: Sequence[float],
    moves: Sequence[int],
    column_of: IntArray | None,
    width: int | None = None,
    own_powers: Mapping[int, FloatArray] | None = None,
) -> KernelTable:
    """At each stage an element has failed with its chance to that stage's power, or its own there.

    Each descent comes after its number of `moves` at the stage above. The first needs none.
    """
    distinct, kind = np.unique(chances, return_inverse=True)
    rows: list[KernelTable] = []
    steps = []
    by_stage: Sequence[float | FloatArray] = powers
    if own_powers:
        kind[list(own_powers)] = len(distinct) + np.arange(len(own_powers))
        own = np.array(list(own_powers.values())).T
        by_stage = [
            np.append([each] * len(distinct), row) for each, row in zip(powers, own, strict=True)
        ]
        distinct = np.append(distinct, chances[list(own_powers)])
    for stage, (before, power) in enumerate(zip([0.0, *by_stage], by_stage, strict=False)):
        repair = 1 - distinct ** (power - before)
        if stage and moves[stage]:
            steps += [(len(rows), 0)] * moves[stage]
            rows.append(_in_balance(repair, distinct**before))
        steps.append((len(rows), stage + 1))
        rows.append(_flips(repair, 0 * repair))
    figures = [len(steps) + row * len(distinct) + (stage << 32) for row, stage in steps]
    data = [np.array(figures, dtype=np.uint64), *rows]
    return _pack(kind, column_of, width or _width(column_of), len(powers), len(steps), data)


def _poisson_tails(means: FloatArray) -> list[tuple[IntArray, FloatArray]]:
    """For k = 0, 1, ...: the means for which 2^32 P(more than k) is not 0, and that figure."""
    kinds, exactly, more = np.arange(len(means)), np.exp(-means), -np.expm1(-means)
    tails = []
    for number in count(1):
        whole = np.minimum(np.rint(more * 2**32), 2**32 - 1)
        kinds, exactly, more, whole = (each[whole > 0] for each in (kinds, exactly, more, whole))
        if not len(kinds):
            break
        tails.append((kinds, whole))
        exactly = exactly * means[kinds] / number
        more = more - exactly
    return tails


def _in_balance(repair: FloatArray, failed: FloatArray) -> KernelTable:
    """Adds failures that make up for the repairs, and slows both where no chance could."""
    flow = np.minimum(repair * failed, 1 - failed)
    repair, failure = (
        np.divide(flow, share, out=0 * flow, where=share > 0) for share in (failed, 1 - failed)
    )
    return _flips(repair, failure)


def _flips(repair: FloatArray, failure: FloatArray) -> KernelTable:
    low, high = (np.rint(each * 2**31).astype(np.uint64) for each in (repair, failure))
    both: KernelTable = low | high << np.uint64(32)
    return both


def _width(column_of: IntArray | None) -> int:
    return 0 if column_of is None else int(column_of.max()) + 1


def _pack(
    places: IntArray,
    column_of: IntArray | None,
    columns: int,
    stages: int,
    length: int,
    data: list[KernelTable],
) -> KernelTable:
    elements = places if column_of is None else places + (column_of << 32)
    header = np.array([columns, stages, length], dtype=np.uint64)
    return np.concatenate([header, elements, *data], dtype=np.uint64, casting="unsafe")
