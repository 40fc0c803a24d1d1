"""Tallies populations, so that their counts add like any others.

A lane that ends at a stage stands for its population's weight there: the product of the shares that
survived the stages above. Weights are rounded to whole units, so sums are exact in any order.
Populations go to groups by turns, and the groups' spread gives the interval.
"""

from collections.abc import Iterable, Sequence

import numpy as np

from gpurel.kernels.tally import POPULATION, Span, Tally
from gpurel.model.arrays import FloatArray, IntArray

GROUPS = 64

_LARGEST_PLAIN_WEIGHT = 2.0**52


def tally_populations(
    counts: IntArray,
    stage_of: IntArray,
    survivors: IntArray,
    scales: Sequence[int],
    groups: int,
    trials: Span,
) -> Tally:
    """`counts` and `survivors` have a row for each population. `stage_of` is by column of `counts`.

    Each count is weighted by its population's weight as it came to that column's stage.
    """
    factors = np.ones(survivors.shape)
    factors[:, 1:] = survivors[:, :-1] / POPULATION
    weights = np.rint(np.cumprod(np.ldexp(factors, np.diff(scales, prepend=0)), axis=1))
    populations, columns = np.nonzero(counts)
    cells = (trials.start // POPULATION + populations) % groups << 32 | columns
    lanes = counts[populations, columns]
    return weighted_tally(cells, lanes, weights[populations, stage_of[columns]], trials)


def weighted_tally(cells: IntArray, lanes: IntArray, weights: FloatArray, trials: Span) -> Tally:
    """The weights are whole numbers, of any size."""
    if weights.max(initial=0) < _LARGEST_PLAIN_WEIGHT:
        whole = weights.astype(np.int64)
    else:
        whole = np.array([int(weight) for weight in weights], dtype=object)
    kept = weights > 0
    return Tally.of_cells(cells[kept], (whole * lanes)[kept], (trials,))


def group_sizes(spans: Iterable[Span], unit: int = POPULATION, groups: int = GROUPS) -> FloatArray:
    """How many units of trials each group has. Units go to the groups by turns."""

    def before(trial: int) -> IntArray:
        rounds, rest = divmod(trial, unit * groups)
        return rounds * unit + np.clip(rest - unit * np.arange(groups), 0, unit)

    return sum((before(s.stop) - before(s.start) for s in spans), np.zeros(groups, int)) / unit
