"""What a trial costs, for choosing a plan and for showing progress.

The unit is about a nanosecond of one AVX-512 core. These are constants, not measurements of this
machine, so that a plan, and with it the result for a seed, is the same everywhere.
"""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass

from gpurel.kernels.problem import Problem
from gpurel.kernels.tally import MAX_TRIALS, Experiment

# A network of this many edges has outgrown the cache enough to double a bisection's cost.
_EDGES_IN_CACHE = 80_000
_MOST_CACHE_SLOWDOWN = 4
_ROUNDS_BEYOND_LOG = 3


@dataclass(frozen=True)
class Workload:
    element_count: int
    route_cost: float = 0.0
    """What each check adds, under a criterion that has routes."""

    @classmethod
    def of(cls, problem: Problem) -> "Workload":
        if (routes := problem.routes) is None:
            return cls(problem.element_count)
        size = problem.element_count if problem.is_up else problem.edge_count
        return cls(problem.element_count, routes.kind.cost_for_an_edge(routes.limit) * size)


def trial_cost(experiment: Experiment, workload: Workload) -> float:
    size = workload.element_count
    check = 15 + 0.05 * size + workload.route_cost
    if experiment.tuning:
        return experiment.tuning.cost
    if experiment.kernel == "exact":
        return check
    if experiment.kernel == "masks":
        return check + 3 * min(experiment.level, size - experiment.level)
    if experiment.is_unequal:
        return _unequal_cost(experiment, size, check)
    slowdown = min(_MOST_CACHE_SLOWDOWN, 1 + size / _EDGES_IN_CACHE)
    routes = workload.route_cost * (size.bit_length() + _ROUNDS_BEYOND_LOG)
    if experiment.kernel == "splitting":
        return (200 + 0.8 * size * slowdown + routes / 2) * len(experiment.ladder)
    bisection = 20 + 1.1 * size * slowdown + routes
    return bisection * (1.8 if experiment.kernel == "cuts" else 1)


def _unequal_cost(experiment: Experiment, size: int, check: float) -> float:
    if experiment.kernel == "truth":
        return check / 2
    if experiment.ladder:
        return (check + 0.3 * size) * 2 * (len(experiment.ladder) + 1)
    return (check + 0.1 * size) * (2 if experiment.columns else 1)


def total_cost(trials: Mapping[Experiment, int], workload: Workload) -> float:
    return sum(count * trial_cost(experiment, workload) for experiment, count in trials.items())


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
    return masks * trial_cost(Experiment("exact"), workload)
