"""What many trials cost, for choosing a plan and showing progress. See kernels/workload.py."""

import math
from collections.abc import Iterable, Mapping

from gpurel.kernels.experiments.base import Experiment
from gpurel.kernels.experiments.masks import EveryMask
from gpurel.kernels.tally import MAX_TRIALS
from gpurel.kernels.workload import Workload


def total_cost(trials: Mapping[Experiment, int], workload: Workload) -> float:
    return sum(count * experiment.cost(workload) for experiment, count in trials.items())


def mask_count(element_count: int, level: int) -> int | None:
    """C(n, i), or None if that is too many to number."""
    size = min(level, element_count - level)
    if size >= MAX_TRIALS.bit_length():
        return None
    count = math.comb(element_count, size)
    return count if count <= MAX_TRIALS else None


def enumeration_cost(levels: Iterable[int], workload: Workload) -> float:
    masks = 0
    for level in levels:
        if (count := mask_count(workload.element_count, level)) is None:
            return math.inf
        masks += count
    return masks * EveryMask(0).cost(workload)
