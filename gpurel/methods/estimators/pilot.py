"""Enumerates the cheap levels, runs a pilot, and then spends effort where it helps most."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from gpurel.formulas import reliability
from gpurel.formulas.levels.rare_range import ENOUGH_HITS
from gpurel.kernels.populations import GROUPS
from gpurel.kernels.tally import MAX_TRIALS, ORDERINGS, POPULATION, Experiment
from gpurel.methods.estimators.enumeration import mask_count
from gpurel.methods.estimators.masks import more_masks
from gpurel.methods.estimators.rare import SPLITTING_TRIALS, first_rare_trials
from gpurel.methods.targets.levels import BUDGET, Plan, Request, Trials, growth
from gpurel.runs.cost import Workload, total_cost, trial_cost
from gpurel.runs.runner import Runner

# A trial of splitting costs many orderings, so it gets fewer.
_ORDERINGS_PER_SPLITTING_TRIAL = 8
# Placing a ladder and running the fewest populations costs about this many orderings.
_LEAST_SPLITTING = 200_000
# Rare sampling gets a pilot once orderings would need this many times the work of their own.
_WORTH_A_PILOT = 30
# The share of sampling that an exact level is taken to save, where the counts cannot tell.
_USUAL_SAVING = 1 / 8


def plan_auto(request: Request) -> Plan:
    levels, workload = request.levels_to_find(for_indices=True), request.workload
    orderings = {ORDERINGS: request.first_trials(ORDERINGS)}
    budget = total_cost(orderings, workload)
    exact = _smallest_levels(levels, workload, budget)
    if len(exact) == len(levels):
        return Plan(request, exact)
    if request.levels is not None and not request.wants_indices:
        rest = [level for level in levels if Experiment("exact", level) not in exact]
        masks = {Experiment("masks", level): orderings[ORDERINGS] for level in rest}
        if total_cost(masks, workload) < budget:
            return _Auto(request, exact | masks)
    return _Auto(request, exact | orderings)


@dataclass(frozen=True)
class _Auto(Plan):
    def begin(self, runner: Runner) -> None:
        runner.run_all(self.trials)
        if self._fewest_hits(runner) < ENOUGH_HITS and (rare := self._rare_pilot(runner)):
            runner.run_all({ORDERINGS: self.request.first_trials(ORDERINGS)} | rare)

    def go_on(self, runner: Runner, shortfall: float, budget: float) -> Trials:
        done = runner.trials()
        if ORDERINGS not in done:
            return more_masks(self.request, runner, shortfall)
        samplers = [key for key in done if key.kernel not in ("exact", "masks")]
        alone = {key: self._shortfall_of(key, runner) for key in samplers}
        spent = {key: done[key] * trial_cost(key, runner.workload) for key in samplers}
        # Where neither has a hit, only the rare sample can hope for one.
        best = min(samplers, key=lambda key: (math.sqrt(spent[key]) * alone[key], key == ORDERINGS))
        to_come = min(budget, spent[best] * (min(alone[best], 10) ** 2 - 1))
        levels = self.request.levels_to_find(for_indices=True)
        level = next(level for level in levels if Experiment("exact", level) not in done)
        saving = min(to_come, self._saving(level, runner) * (spent[best] + to_come))
        if exact := _smallest_levels([level], runner.workload, saving):
            return exact
        is_slow = samplers == [ORDERINGS] and alone[best] > math.sqrt(_WORTH_A_PILOT)
        if is_slow and (rare := self._rare_pilot(runner)):
            return rare
        return {best: int(done[best] * growth(alone[best]))}

    def _fewest_hits(self, runner: Runner) -> int:
        """The plain trials that were down, at the lowest level that was sampled and is wanted."""
        if ORDERINGS not in runner.tallies:
            masks = [tally for key, tally in runner.tallies.items() if key.kernel == "masks"]
            return min(int(tally.counts[0]) for tally in masks)
        levels = self.request.levels_to_find(for_indices=True)
        lowest = next(level for level in levels if Experiment("exact", level) not in runner.tallies)
        ranges = self.request.evidence(runner.tallies).ranges
        below = max(
            (span.below for span in ranges if span.below < lowest < span.above), default=None
        )
        if below is None:
            return ENOUGH_HITS
        return int(runner.tallies[ORDERINGS].counts[below + 1 : lowest + 1].sum())

    def _rare_pilot(self, runner: Runner) -> Trials:
        request = self.request
        if request.needs_all_nodes:
            return first_rare_trials(request, runner)
        if (request.trials or math.inf) < SPLITTING_TRIALS:
            return {}
        least_cost = _LEAST_SPLITTING * trial_cost(ORDERINGS, request.workload)
        if request.goal and request.goal.is_default and least_cost > 2 * BUDGET:
            return {}
        trials = request.first_trials(ORDERINGS) // _ORDERINGS_PER_SPLITTING_TRIAL
        if request.goal:
            trials = min(request.trials or MAX_TRIALS, GROUPS * POPULATION)
        return first_rare_trials(replace(request, trials=trials), runner)

    def _shortfall_of(self, sampler: Experiment, runner: Runner) -> float:
        assert self.request.goal
        tallies = runner.tallies.items()
        alone = {key: tally for key, tally in tallies if key == sampler or key.kernel == "exact"}
        return self.request.goal.shortfall(self.request.evidence(alone))

    def _saving(self, level: int, runner: Runner) -> float:
        """The share of the sampling that would not be needed, were this level known exactly."""
        assert self.request.goal
        log_rho, z = self.request.goal.log_rho, self.request.evidence(runner.tallies).z
        if log_rho is None or z[level] == 0:
            return _USUAL_SAVING
        down = reliability.steady_state_by_critical_level(runner.element_count, log_rho)[0][
            level:-1
        ]
        parts = np.diff(z[level - 1 :]) * np.exp(down - down[0])
        return float(1 - (1 - parts[0] / parts.sum()) ** 2) if parts[0] else _USUAL_SAVING


def _smallest_levels(levels: Sequence[int], workload: Workload, budget: float) -> Trials:
    """As many levels as the budget pays for. The smallest lie at the two ends."""
    chosen, element_count = {}, workload.element_count
    low, high = 0, len(levels) - 1
    while low <= high:
        from_below = levels[low] <= element_count - levels[high]
        experiment = Experiment("exact", levels[low if from_below else high])
        count = mask_count(element_count, experiment.level)
        if count is None or (budget := budget - count * trial_cost(experiment, workload)) < 0:
            break
        chosen[experiment] = count
        low, high = (low + 1, high) if from_below else (low, high - 1)
    return chosen
