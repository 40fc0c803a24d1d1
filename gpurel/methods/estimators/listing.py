"""The minimal cuts that are likeliest to have failed."""

from collections.abc import Iterable, Iterator

import numpy as np

from gpurel.backends.base import Backend
from gpurel.kernels.tally import POPULATION, WORD, Experiment
from gpurel.methods.estimators.tempering_ladder import Tempered
from gpurel.model.arrays import FloatArray, IntArray
from gpurel.model.ending import Watch
from gpurel.runs.cost import Workload, trial_cost

LISTED = 10
_COST = 3e8


def likeliest(cuts: Iterable[IntArray], chances: FloatArray) -> list[tuple[list[int], float]]:
    """In order, each with the chance that all its elements are down."""
    distinct = sorted(sorted(cut.tolist()) for cut in cuts)
    # Multiplied in one order, so that cuts of alike elements tie, and keep the order of the input.
    rated = [(cut, float(np.prod(np.sort(chances[cut])))) for cut in distinct]
    return sorted((each for each in rated if each[0] and each[1]), key=lambda each: -each[1])


def sampled_cuts(
    tempered: Tempered,
    ladder: tuple[int, ...],
    backend: Backend,
    workload: Workload,
    watch: Watch,
    populations: int = 32,
) -> Iterator[IntArray]:
    """Tempering keeps the order of the cuts' chances, and its upper stages show more of them."""
    for stages in sorted({-(-len(ladder) * third // 3) for third in (1, 2, 3)}):
        listing = tempered.listing(ladder[:stages])
        affordable = int(_COST / trial_cost(listing, workload)) // POPULATION
        for population in range(min(populations, max(1, affordable))):
            trials = range(population * POPULATION, (population + 1) * POPULATION)
            yield from _cuts_in(listing, backend.count(listing, 0, trials, watch))


def _cuts_in(listing: Experiment, counts: IntArray) -> list[IntArray]:
    words = counts[len(listing.ladder) :].reshape(-1, POPULATION // WORD)
    elements, word = np.nonzero(words)
    entry, bit = np.nonzero(words[elements, word, None] >> np.arange(WORD) & 1)
    lanes = word[entry] * WORD + bit
    order = np.argsort(lanes, kind="stable")
    return np.split(elements[entry][order], np.flatnonzero(np.diff(lanes[order])) + 1)
