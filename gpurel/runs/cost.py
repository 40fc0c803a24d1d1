"""What a trial costs, for choosing a plan and for showing progress.

The unit is about a nanosecond of one AVX-512 core. These are constants, not measurements of this
machine, so that a plan, and with it the result for a seed, is the same everywhere.
"""

from collections.abc import Mapping

from gpurel.tally import Experiment

# A network of this many edges has outgrown the cache enough to double a bisection's cost.
_EDGES_IN_CACHE = 80_000
_MOST_CACHE_SLOWDOWN = 4


def trial_cost(experiment: Experiment, edge_count: int) -> float:
    check = 15 + 0.05 * edge_count
    if experiment.kernel == "exact":
        return check
    if experiment.kernel == "masks":
        return check + 3 * min(experiment.level, edge_count - experiment.level)
    slowdown = min(_MOST_CACHE_SLOWDOWN, 1 + edge_count / _EDGES_IN_CACHE)
    if experiment.kernel == "splitting":
        return (200 + 0.8 * edge_count * slowdown) * len(experiment.ladder)
    bisection = 20 + 1.1 * edge_count * slowdown
    return bisection * (1.8 if experiment.kernel == "cuts" else 1)


def total_cost(trials: Mapping[Experiment, int], edge_count: int) -> float:
    return sum(count * trial_cost(experiment, edge_count) for experiment, count in trials.items())
