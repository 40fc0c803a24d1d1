"""Tallies splitting's populations, so that their counts add like any others.

A lane that ends on a rung stands for its population's weight there: the product of the shares that
survived the rungs above. Weights are rounded to whole units, so sums are exact in any order.
Population p goes to group p mod 64, and the groups' spread gives the interval.
"""

from collections.abc import Iterable, Sequence

import numpy as np

from gpurel.arrays import IntArray
from gpurel.tally import POPULATION, Experiment, Span, Tally

GROUPS = 64

_LARGEST_PLAIN_WEIGHT = 2.0**52


def tally_populations(experiment: Experiment, counts: IntArray, trials: Span) -> Tally:
    """`counts` has, for each population in turn, the lanes that ended at each level."""
    counts = counts.reshape(trials.size // POPULATION, -1)
    populations, levels = np.nonzero(counts)
    lanes, rungs = counts[populations, levels], rungs_of(experiment.ladder, levels)
    ended = np.zeros((len(counts), len(experiment.ladder)), dtype=np.int64)
    np.add.at(ended, (populations, rungs), lanes)

    factors = np.ones(ended.shape)
    factors[:, 1:] -= ended[:, :-1] / POPULATION
    weights = np.rint(np.cumprod(np.ldexp(factors, np.diff(experiment.scales, prepend=0)), axis=1))
    weights = weights[populations, rungs]
    if weights.max() < _LARGEST_PLAIN_WEIGHT:
        whole = weights.astype(np.int64)
    else:
        whole = np.array([int(weight) for weight in weights], dtype=object)
    groups = (trials.start // POPULATION + populations) % GROUPS
    kept = weights > 0
    return Tally.of_cells((groups << 32 | levels)[kept], (whole * lanes)[kept], (trials,))


def rungs_of(ladder: Sequence[int], levels: IntArray) -> IntArray:
    """The rung on which a lane with each critical level ends."""
    return len(ladder) - 1 - np.searchsorted(ladder[::-1], levels)


def group_sizes(spans: Iterable[Span]) -> IntArray:
    """The populations in each group."""

    def before(trial: int) -> IntArray:
        return (trial // POPULATION + GROUPS - 1 - np.arange(GROUPS)) // GROUPS

    return sum((before(span.stop) - before(span.start) for span in spans), np.zeros(GROUPS, int))
