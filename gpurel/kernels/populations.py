"""Tallies populations, so that their counts add like any others.

A lane that ends at a stage stands for its population's weight there: the product of the shares that
survived the stages above. Weights are rounded to whole units, so sums are exact in any order.
Populations go to groups by turns, and the groups' spread gives the interval.
"""

from collections.abc import Iterable, Sequence

import numpy as np

from gpurel.kernels.tally import POPULATION, ROWS, Experiment, Span, Tally
from gpurel.model.arrays import FloatArray, IntArray

GROUPS = 64

_LARGEST_PLAIN_WEIGHT = 2.0**52


def tally_populations(experiment: Experiment, counts: IntArray, trials: Span) -> Tally:
    """`counts` has, for each population in turn, the lanes that ended at each level."""
    counts = counts.reshape(trials.size // POPULATION, -1)
    populations, levels = np.nonzero(counts)
    lanes, stages = counts[populations, levels], stages_of(experiment.ladder, levels)
    ended = np.zeros((len(counts), len(experiment.ladder)), dtype=np.int64)
    np.add.at(ended, (populations, stages), lanes)

    weights = _weights(experiment, 1 - ended / POPULATION)[populations, stages]
    groups = (trials.start // POPULATION + populations) % GROUPS
    return weighted_tally(groups << 32 | levels, lanes, weights, trials)


def tally_tempering(experiment: Experiment, counts: IntArray, trials: Span) -> Tally:
    """`counts` has, for each population in turn, each stage's survivors and then its columns."""
    counts, last = counts.reshape(trials.size // POPULATION, -1), len(experiment.ladder) - 1
    populations, columns = np.nonzero(counts)
    weights = _weights(experiment, counts[:, : last + 1] / POPULATION)
    groups = (trials.start // POPULATION + populations) % ROWS
    return weighted_tally(
        groups << 32 | columns,
        counts[populations, columns],
        weights[populations, np.minimum(columns, last)],
        trials,
    )


def _weights(experiment: Experiment, surviving: FloatArray) -> FloatArray:
    """Each population's weight as it comes to each stage, in that stage's units."""
    factors = np.ones(surviving.shape)
    factors[:, 1:] = surviving[:, :-1]
    scaled = np.ldexp(factors, np.diff(experiment.scales, prepend=0))
    weights: FloatArray = np.rint(np.cumprod(scaled, axis=1))
    return weights


def weighted_tally(cells: IntArray, lanes: IntArray, weights: FloatArray, trials: Span) -> Tally:
    """The weights are whole numbers, of any size."""
    if weights.max(initial=0) < _LARGEST_PLAIN_WEIGHT:
        whole = weights.astype(np.int64)
    else:
        whole = np.array([int(weight) for weight in weights], dtype=object)
    kept = weights > 0
    return Tally.of_cells(cells[kept], (whole * lanes)[kept], (trials,))


def stages_of(ladder: Sequence[int], levels: IntArray) -> IntArray:
    """The stage on which a lane with each critical level ends."""
    return len(ladder) - 1 - np.searchsorted(ladder[::-1], levels)


def group_sizes(spans: Iterable[Span], unit: int = POPULATION, groups: int = GROUPS) -> FloatArray:
    """How many units of trials each group has. Units go to the groups by turns."""

    def before(trial: int) -> IntArray:
        rounds, rest = divmod(trial, unit * groups)
        return rounds * unit + np.clip(rest - unit * np.arange(groups), 0, unit)

    return sum((before(s.stop) - before(s.start) for s in spans), np.zeros(groups, int)) / unit
