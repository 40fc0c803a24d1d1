"""Enumerates the levels where that is cheaper than sampling, and samples the rest."""

from collections.abc import Sequence

from gpurel.methods.exact import mask_count
from gpurel.methods.masks import mask_trials
from gpurel.methods.plan import Plan, Request
from gpurel.runs.cost import total_cost, trial_cost
from gpurel.tally import ORDERINGS, Experiment


def plan_auto(request: Request) -> Plan:
    # Indices rest on every level, whichever ones are to be shown.
    levels = request.open_levels if request.wants_indices else request.levels_to_find()
    edge_count = request.edge_count
    orderings = {ORDERINGS: request.trials}
    budget = total_cost(orderings, edge_count)
    exact = _smallest_levels(levels, edge_count, budget)
    if len(exact) == len(levels):
        return Plan(exact)
    if request.levels is not None and not request.wants_indices:
        rest = [level for level in levels if Experiment("exact", level) not in exact]
        masks = mask_trials(rest, request.trials)
        if total_cost(masks, edge_count) < budget:
            return Plan(exact | masks)
    return Plan(exact | orderings)


def _smallest_levels(
    levels: Sequence[int], edge_count: int, budget: float
) -> dict[Experiment, int]:
    """As many levels as the budget pays for. The smallest lie at the two ends."""
    chosen = {}
    low, high = 0, len(levels) - 1
    while low <= high:
        from_below = levels[low] <= edge_count - levels[high]
        experiment = Experiment("exact", levels[low if from_below else high])
        count = mask_count(edge_count, experiment.level)
        if count is None or (budget := budget - count * trial_cost(experiment, edge_count)) < 0:
            break
        chosen[experiment] = count
        low, high = (low + 1, high) if from_below else (low, high - 1)
    return chosen
