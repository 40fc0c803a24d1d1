"""Small Z_i to a relative precision: by last cuts if all nodes are needed, or else by splitting."""

from dataclasses import dataclass

import numpy as np

from gpurel.formulas import reliability
from gpurel.kernels.tally import CUTS, POPULATION, Experiment
from gpurel.methods.estimators.enumeration import mask_count
from gpurel.methods.estimators.splitting_ladder import choose_ladder
from gpurel.methods.targets.levels import BUDGET, Plan, Request, Trials
from gpurel.model.arrays import FloatArray
from gpurel.runs.cost import trial_cost
from gpurel.runs.runner import Runner

SPLITTING_TRIALS = 32 * POPULATION
"""With fewer, the interval is mostly an allowance for not knowing the spread."""

# On a network so large that those would take most of the budget, it makes do with these.
_FEWEST_SPLITTING_TRIALS = 8 * POPULATION
_SEARCH_COST = BUDGET / 40
# The ladder leaves out levels that together could add less than this share to the unavailability.
_NEGLIGIBLE = 1e-9


def plan_rare(request: Request) -> Plan:
    if not request.levels_to_find(for_indices=True):
        return Plan(request, {})
    # Splitting's ladder is not known yet, so this only tells how much work there is.
    return _Rare(
        request, {CUTS: request.first_trials(CUTS) * (1 if request.needs_all_nodes else 10)}
    )


@dataclass(frozen=True)
class _Rare(Plan):
    def begin(self, runner: Runner) -> None:
        request = self.request
        if not request.needs_all_nodes:
            _enumerate_up_to_smallest_cut(request, runner)
        runner.run_all(first_rare_trials(request, runner))


def first_rare_trials(request: Request, runner: Runner) -> Trials:
    if request.needs_all_nodes:
        return {CUTS: request.first_trials(CUTS)}
    fewest = request.evidence(runner.tallies).fewest_failures
    experiment = choose_ladder(runner, fewest, lambda z: _lowest_level_to_find(request, z))
    affordable = int(BUDGET / 2 / trial_cost(experiment, request.workload))
    least = max(_FEWEST_SPLITTING_TRIALS, min(SPLITTING_TRIALS, affordable))
    return {experiment: max(least, request.first_trials(experiment))}


def _lowest_level_to_find(request: Request, z: FloatArray) -> int:
    log_rho = request.goal.log_rho if request.goal else None
    if request.levels is not None and not request.wants_indices:
        return min(request.levels_to_find())
    if log_rho is None or request.levels is not None:
        return 0
    # No level at or below i can have a larger Z than z[i].
    chances = np.exp(reliability.log_level_probabilities(request.element_count, log_rho))
    is_negligible = (z > 0) & (z * np.cumsum(chances) < _NEGLIGIBLE * np.sum(z * chances))
    return int(np.flatnonzero(is_negligible).max(initial=0))


def _enumerate_up_to_smallest_cut(request: Request, runner: Runner) -> None:
    """Sampling can never show that a level is 0."""
    budget = _SEARCH_COST
    for level in request.open_levels:
        experiment, count = Experiment("exact", level), mask_count(request.element_count, level)
        if experiment in request.known or count is None:
            return
        budget -= count * trial_cost(experiment, request.workload)
        if budget < 0 or runner.run(experiment, count).counts[0]:
            return
