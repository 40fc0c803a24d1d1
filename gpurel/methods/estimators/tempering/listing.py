"""The minimal cuts that are likeliest to have failed."""

from collections.abc import Iterator

import numpy as np

from gpurel.backends.base import Backend
from gpurel.kernels.tally import POPULATION, WORD, Experiment
from gpurel.methods.estimators.tempering.ladder import Tempered
from gpurel.model.arrays import IntArray
from gpurel.model.ending import Watch
from gpurel.runs.cost import Workload, trial_cost

_COST = 3e8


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
