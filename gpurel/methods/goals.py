"""What a precision can be asked of, and which trials would narrow each the most."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from gpurel.formulas import reliability
from gpurel.formulas.estimates import Estimate, precision_of
from gpurel.kernels.tally import ORDERINGS, Experiment, Tallies, Trials
from gpurel.methods import planner
from gpurel.methods.case_estimates import CaseEstimates, weighted
from gpurel.methods.estimators.contraction.for_spectra import stages_for
from gpurel.methods.estimators.enumeration import smallest_levels
from gpurel.methods.supply_estimates import SupplyEstimates
from gpurel.methods.targets.cases import Cases
from gpurel.methods.targets.facts import CaseFacts, no_cases
from gpurel.methods.targets.levels import SpectrumTarget
from gpurel.methods.targets.supply import Supply
from gpurel.runs.cost import trial_cost
from gpurel.runs.effort import DEFAULT_TRIALS
from gpurel.runs.runner import Runner
from gpurel.runs.stopping import Goal, growth

# Rare sampling gets a pilot once orderings would need this many times the work of their own.
_WORTH_A_PILOT = 30
# The share of sampling that an exact level is taken to save, where the counts cannot tell.
_USUAL_SAVING = 1 / 8
_STEP_PAST_UNSEEN_CUTS = 1.4


@dataclass(frozen=True)
class SpectrumGoal(Goal):
    target: SpectrumTarget

    def precision(self, tallies: Tallies) -> float:
        levels = self.target.levels
        return levels.precision(levels.estimate(planner.read(tallies)), skip_empty=True)

    def next_step(self, runner: Runner, shortfall: float, budget: float) -> Trials:
        """`auto` grows the sample that is nearest its aim, or enumerates one more level."""
        target, done = self.target, runner.trials()
        if stages := [key for key in done if key.kernel == "contraction"]:
            return {
                key: int(done[key] * growth(shortfall)) for key in self._lacking(stages, runner)
            }
        if target.method != "auto" or ORDERINGS not in done:
            method = "masks" if target.method == "auto" else target.method
            return planner.choose(target, method).more(runner, shortfall)
        samplers = [key for key in done if key.kernel not in ("exact", "masks")]
        alone = {key: self._shortfall_of(key, runner.tallies) for key in samplers}
        spent = {key: done[key] * trial_cost(key, runner.workload) for key in samplers}
        # Where neither has a hit, only the rare sample can hope for one.
        best = min(samplers, key=lambda key: (math.sqrt(spent[key]) * alone[key], key == ORDERINGS))
        to_come = min(budget, spent[best] * (min(alone[best], 10) ** 2 - 1))
        levels = target.levels.to_find(for_indices=True)
        level = next(level for level in levels if Experiment("exact", level) not in done)
        saving = min(to_come, self._saving(level, runner.tallies) * (spent[best] + to_come))
        if exact := smallest_levels([level], runner.workload, saving):
            return exact
        is_slow = samplers == [ORDERINGS] and alone[best] > math.sqrt(_WORTH_A_PILOT)
        if is_slow and (rare := planner.start(target, "rare", runner)):
            return rare
        return {best: int(done[best] * growth(alone[best]))}

    def _lacking(self, stages: list[Experiment], runner: Runner) -> set[Experiment]:
        """The stages of contraction, or the orderings, that keep the aim from being met."""
        levels, size = self.target.levels, self.target.levels.element_count
        if levels.rates.chance:
            return stages_for([size * levels.rates.chance], stages, size)
        assert levels.aim
        rows, precisions = levels.precisions(levels.estimate(planner.read(runner.tallies)), True)
        is_wide, is_rare = precisions > levels.aim.precision, np.array(rows.methods) == "rare"
        orderings = {ORDERINGS} if np.any(is_wide & ~is_rare) else set()
        return orderings | stages_for(rows.levels[is_wide & is_rare], stages, size)

    def _shortfall_of(self, sampler: Experiment, tallies: Tallies) -> float:
        assert self.target.levels.aim
        alone = {
            key: each for key, each in tallies.items() if key == sampler or key.kernel == "exact"
        }
        return self.precision(alone) / self.target.levels.aim.precision

    def _saving(self, level: int, tallies: Tallies) -> float:
        """The share of the sampling that would not be needed, were this level known exactly."""
        levels = self.target.levels
        log_rho, z = levels.rates.log_rho, levels.estimate(planner.read(tallies)).z
        if log_rho is None or z[level] == 0:
            return _USUAL_SAVING
        down = reliability.steady_state_by_critical_level(levels.element_count, log_rho)[0][
            level:-1
        ]
        parts = np.diff(z[level - 1 :]) * np.exp(down - down[0])
        return float(1 - (1 - parts[0] / parts.sum()) ** 2) if parts[0] else _USUAL_SAVING


@dataclass(frozen=True)
class CasesGoal(Goal):
    """The weighted mean of their unavailabilities."""

    target: Cases
    weights: Sequence[float]

    def precision(self, tallies: Tallies) -> float:
        assert self.target.effort.aim
        down, _ = weighted(self._estimates(tallies).downs_and_ups(), self.weights)
        return precision_of(*down.ends(self.target.effort.aim.confidence_to_stop)[:, 0])

    def next_step(self, runner: Runner, shortfall: float, budget: float) -> Trials:
        """More for the cases whose errors are largest for what they have cost."""
        estimates, done = self._estimates(runner.tallies), runner.trials()
        downs, gains, step = [down for down, _ in estimates.downs_and_ups()], {}, growth(shortfall)
        for case, key in estimates.used.items():
            error = self.weights[case] * downs[case].margins(self.target.effort.confidence)[1][0]
            gains[key] = error / math.sqrt(done[key] * trial_cost(key, self.target.workload))
            # The room for an unseen cut shrinks with a high power of the trials.
            if key.ladder and downs[case].rooms[1, 0] > downs[case].values[0] / 4:
                step = min(step, _STEP_PAST_UNSEEN_CUTS)
        best = max(gains.values(), default=0)
        return {key: int(done[key] * step) for key in gains if 3 * gains[key] >= best}

    def _estimates(self, tallies: Tallies) -> CaseEstimates:
        return CaseEstimates(self.target.solver.facts, tallies, self.target.effort.confidence)


@dataclass(frozen=True)
class LifeGoal(Goal):
    """The mean time to failure, from masks at some times, or else from orderings."""

    facts: CaseFacts
    mean_life: Callable[[Tallies], Estimate | None]

    def precision(self, tallies: Tallies) -> float:
        life = self.mean_life(tallies)
        return precision_of(*vars(life).values()) if life else math.inf

    def next_step(self, runner: Runner, shortfall: float, budget: float) -> Trials:
        life, done = self.facts["life"], runner.trials()
        keys = [key for key in done if key.level in life["levels"]] if life else [ORDERINGS]
        return {key: int(done.get(key, DEFAULT_TRIALS) * growth(shortfall)) for key in keys}


@dataclass(frozen=True)
class SupplyGoal(Goal):
    """The demand that is not served."""

    target: Supply

    def precision(self, tallies: Tallies) -> float:
        assert self.target.effort.aim
        confidence, cases = self.target.effort.aim.confidence_to_stop, no_cases()
        totals = SupplyEstimates.of(self.target.facts, cases, tallies, confidence).totals()
        return precision_of(*vars(totals[:1].estimate(confidence)).values())

    def next_step(self, runner: Runner, shortfall: float, budget: float) -> Trials:
        return planner.choose(self.target, self.target.method).more(runner, shortfall)
