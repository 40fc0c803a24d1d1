"""The launches that make up a batch, where elements are not alike: see kernels/cpp/host/entry.cpp."""

from itertools import pairwise
from typing import NamedTuple

from gpurel.backends.cuda.pace import TO_THE_END
from gpurel.kernels.tally import Experiment, Table

_LISTING_ROUNDS = 256
_ROUNDS_IN_A_LAUNCH = 8
_FIRST = {"states": "draw_states", "types": "draw_types", "truth": "list_states"}
_LAST = {"truth": "write_down", "tempering": "count_population", "listing": "write_cuts"}


class Launch(NamedTuple):
    name: str
    level: int
    steps: tuple[int, int] = 0, TO_THE_END


def chain(experiment: Experiment, table: Table, is_routed: bool) -> list[Launch]:
    kernel, level, prefix = experiment.kernel, experiment.level, "routed_" * is_routed
    if kernel == "labels":
        return [Launch("draw_states", level), Launch("label", level)]
    if kernel in _FIRST:
        launches = [Launch(_FIRST[kernel], level), Launch(f"{prefix}check", level)]
    else:
        names = "propose", f"{prefix}check", "settle"
        launches = [Launch(name, step) for step in range(int(table[2])) for name in names]
    if kernel == "listing" or (experiment.columns and is_routed):
        stops = [*range(0, _LISTING_ROUNDS + 1, _ROUNDS_IN_A_LAUNCH)]
        stops += [TO_THE_END] * (kernel != "listing")
        launches += [Launch(f"{prefix}find_cut", level, steps) for steps in pairwise(stops)]
    if experiment.columns and kernel != "listing":
        launches.append(Launch(f"{prefix}find_essentials", level))
    if experiment.columns or kernel != "tempering":
        launches.append(Launch(_LAST.get(kernel, "count_states"), level))
    return launches
