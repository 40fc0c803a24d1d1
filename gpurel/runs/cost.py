"""What a trial costs, for choosing a plan and for showing progress.

The unit is about a nanosecond of one AVX-512 core. These are constants, not measurements of this
machine, so that a plan, and with it the result for a seed, is the same everywhere.
"""

from gpurel.tally import Experiment


def trial_cost(experiment: Experiment, edge_count: int) -> float:
    if experiment.kernel == "orderings":
        return 20 + 1.1 * edge_count
    check = 15 + 0.05 * edge_count
    if experiment.kernel == "exact":
        return check
    return check + 3 * min(experiment.level, edge_count - experiment.level)


def total_cost(trials: dict[Experiment, int], edge_count: int) -> float:
    return sum(count * trial_cost(experiment, edge_count) for experiment, count in trials.items())
