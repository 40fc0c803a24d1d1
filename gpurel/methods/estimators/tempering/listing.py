"""The minimal cuts that are likeliest to have failed."""

from collections.abc import Iterator

from gpurel.backends.machine import LocalMachine
from gpurel.kernels.tally import POPULATION
from gpurel.kernels.workload import Workload
from gpurel.methods.estimators.tempering.ladder import Tempered
from gpurel.model.arrays import IntArray
from gpurel.model.ending import Watch

_COST = 3e8


def sampled_cuts(
    tempered: Tempered,
    ladder: tuple[int, ...],
    machine: LocalMachine,
    workload: Workload,
    watch: Watch,
    populations: int = 32,
) -> Iterator[IntArray]:
    """Tempering keeps the order of the cuts' chances, and its upper stages show more of them."""
    for stages in sorted({-(-len(ladder) * third // 3) for third in (1, 2, 3)}):
        listing = tempered.listing(ladder[:stages])
        affordable = int(_COST / listing.cost(workload)) // POPULATION
        for population in range(min(populations, max(1, affordable))):
            trials = range(population * POPULATION, (population + 1) * POPULATION)
            yield from listing.cuts_in(machine.count(listing, 0, trials, watch))
