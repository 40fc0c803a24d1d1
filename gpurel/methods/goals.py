"""What a precision can be asked of, and which trials would narrow each the most."""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from gpurel.formulas import reliability
from gpurel.formulas.estimates import Estimate, precision_of
from gpurel.formulas.intervals import clopper_pearson
from gpurel.kernels.experiments.base import Experiment, Tallies, Trials
from gpurel.kernels.experiments.catalogue import read_samples
from gpurel.kernels.experiments.contraction.stages import StageTrials
from gpurel.kernels.experiments.masks import EveryMask, MaskTrials
from gpurel.kernels.experiments.orderings import ORDERINGS
from gpurel.kernels.experiments.states import StateTrials
from gpurel.kernels.experiments.tempering import TemperingTrials
from gpurel.methods.case_estimates import CaseEstimates, weighted
from gpurel.methods.estimators.enumeration import smallest_levels
from gpurel.methods.supply_estimates import SupplyEstimates
from gpurel.methods.targets.cases import Cases
from gpurel.methods.targets.facts import CaseFacts, no_cases
from gpurel.methods.targets.levels import Levels, SpectrumTarget
from gpurel.methods.targets.supply import SupplyTarget
from gpurel.runs.effort import DEFAULT_TRIALS
from gpurel.runs.runner import Runner
from gpurel.runs.stopping import Goal, Step, growth

# Rare sampling gets a pilot once orderings would need this many times the work of their own.
_WORTH_A_PILOT = 30
# The share of sampling that an exact level is taken to save, where the counts cannot tell.
_USUAL_SAVING = 1 / 8
_STEP_PAST_UNSEEN_CUTS = 1.4
# Once sampling error is this share of the aim, the width comes from levels that were left out.
_STALLED = 0.1


@dataclass(frozen=True)
class SpectrumGoal(Goal):
    target: SpectrumTarget

    def precision(self, tallies: Tallies) -> float:
        levels = self.target.levels
        return levels.precision(levels.estimate(read_samples(tallies)), skip_empty=True)

    def next_step(self, runner: Runner, shortfall: float, budget: float) -> Step:
        """`auto` grows the sample that is nearest its aim, or enumerates one more level."""
        target, done = self.target, runner.trials()
        if stages := [*StageTrials.among(done)]:
            return _grown(self._lacking(stages, runner), runner, growth(shortfall))
        samplers = [key for key in done if key.is_random and not isinstance(key, MaskTrials)]
        if target.method == "masks" or (target.method == "auto" and ORDERINGS not in done):
            return Step(_more_masks(target.levels, runner, shortfall))
        if target.method != "auto":
            return _grown(samplers, runner, growth(shortfall))
        alone = {key: self._shortfall_of(key, runner.tallies) for key in samplers}
        spent = {key: done[key] * key.cost(runner.workload) for key in samplers}
        # Where neither has a hit, only the rare sample can hope for one.
        best = min(samplers, key=lambda key: (math.sqrt(spent[key]) * alone[key], key == ORDERINGS))
        to_come = min(budget, spent[best] * (min(alone[best], 10) ** 2 - 1))
        levels = target.levels.to_find(for_indices=True)
        level = next(level for level in levels if EveryMask(level) not in done)
        saving = min(to_come, self._saving(level, runner.tallies) * (spent[best] + to_come))
        if exact := smallest_levels([level], runner.workload, saving):
            return Step(exact)
        is_slow = samplers == [ORDERINGS] and alone[best] > math.sqrt(_WORTH_A_PILOT)
        return _grown([best], runner, growth(alone[best]))._replace(prefers_rare=is_slow)

    def _lacking(self, stages: list[StageTrials], runner: Runner) -> set[Experiment]:
        """The stages of contraction, or the orderings, that keep the aim from being met."""
        levels, size = self.target.levels, self.target.levels.element_count
        if levels.rates.chance:
            return _stages_for([size * levels.rates.chance], stages, size)
        assert levels.aim
        rows, precisions = levels.precisions(levels.estimate(read_samples(runner.tallies)), True)
        is_wide, is_rare = precisions > levels.aim.precision, np.array(rows.methods) == "rare"
        orderings: set[Experiment] = {ORDERINGS} if np.any(is_wide & ~is_rare) else set()
        return orderings | _stages_for(rows.levels[is_wide & is_rare], stages, size)

    def _shortfall_of(self, sampler: Experiment, tallies: Tallies) -> float:
        assert self.target.levels.aim
        alone = {key: each for key, each in tallies.items() if key == sampler or not key.is_random}
        return self.precision(alone) / self.target.levels.aim.precision

    def _saving(self, level: int, tallies: Tallies) -> float:
        """The share of the sampling that would not be needed, were this level known exactly."""
        levels = self.target.levels
        log_rho, z = levels.rates.log_rho, levels.estimate(read_samples(tallies)).z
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

    def next_step(self, runner: Runner, shortfall: float, budget: float) -> Step:
        """More for the cases whose errors are largest for what they have cost."""
        estimates, done = self._estimates(runner.tallies), runner.trials()
        downs, gains, step = [down for down, _ in estimates.downs_and_ups()], {}, growth(shortfall)
        for case, key in estimates.used.items():
            error = self.weights[case] * downs[case].margins(self.target.effort.confidence)[1][0]
            gains[key] = error / math.sqrt(done[key] * key.cost(self.target.workload))
            # The room for an unseen cut shrinks with a high power of the trials.
            if (
                isinstance(key, TemperingTrials)
                and downs[case].rooms[1, 0] > downs[case].values[0] / 4
            ):
                step = min(step, _STEP_PAST_UNSEEN_CUTS)
        best = max(gains.values(), default=0)
        return _grown([key for key in gains if 3 * gains[key] >= best], runner, step)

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

    def next_step(self, runner: Runner, shortfall: float, budget: float) -> Step:
        life, done = self.facts["life"], runner.trials()
        if life:
            keys = [key for key in StateTrials.among(done) if key.case in life["levels"]]
            return _grown(keys, runner, growth(shortfall))
        return Step({ORDERINGS: int(done.get(ORDERINGS, DEFAULT_TRIALS) * growth(shortfall))})


@dataclass(frozen=True)
class SupplyGoal(Goal):
    """The demand that is not served."""

    target: SupplyTarget

    def precision(self, tallies: Tallies) -> float:
        assert self.target.effort.aim
        confidence, cases = self.target.effort.aim.confidence_to_stop, no_cases()
        totals = SupplyEstimates.of(self.target.facts, cases, tallies, confidence).totals()
        return precision_of(*vars(totals[:1].estimate(confidence)).values())

    def next_step(self, runner: Runner, shortfall: float, budget: float) -> Step:
        return _grown(runner.tallies, runner, growth(shortfall))


def _grown(experiments: Iterable[Experiment], runner: Runner, factor: float) -> Step:
    return Step({key: int(runner.tallies[key].trials * factor) for key in experiments})


def _more_masks(levels: Levels, runner: Runner, shortfall: float) -> Trials:
    """For the levels that keep the aim from being met."""
    aim, log_rho = levels.aim, levels.rates.log_rho
    masks = MaskTrials.among(runner.tallies)
    if aim is None or not masks:
        return {}
    down, trials = np.array([(tally.counts[0], tally.trials) for tally in masks.values()]).T
    if log_rho is None:
        low, high = clopper_pearson(down, trials, aim.confidence_to_stop)
        shortfalls = (high - low) * trials / np.maximum(2 * down, 1e-9) / aim.precision
        wanted = trials * [growth(each) if each > 1 else 1 for each in shortfalls]
    else:
        all_chances = np.exp(reliability.log_level_probabilities(runner.element_count, log_rho))
        chances = all_chances[[key.failures for key in masks]]
        # One more hit and one more miss keep a level with none of either in the running.
        spreads = chances * np.sqrt((down + 1.0) * (trials - down + 1.0)) / (trials + 2)
        error = 2 * math.hypot(*spreads / np.sqrt(trials))
        if error <= _STALLED * aim.precision * np.sum(chances * down / trials):
            return {}
        # Neyman's allocation: trials in proportion to spread, over the root of their cost.
        costs = np.array([key.cost(runner.workload) for key in masks])
        shares = spreads / spreads.max() / np.sqrt(costs)
        wanted = (
            shares * min(2, growth(shortfall)) * np.sum(trials * costs) / np.sum(shares * costs)
        )
    return {
        key: int(count)
        for key, count in zip(masks, wanted, strict=True)
        if count > masks[key].trials
    }


def _stages_for(
    levels: Iterable[float], stages: Iterable[StageTrials], size: int
) -> set[Experiment]:
    """For each level, the lowest stage that often has as many failures."""
    rising = sorted(stages, reverse=True)
    means = size * np.exp([-each.depth for each in rising])
    places = np.searchsorted(1.001 * means[:-1], np.fromiter(levels, float))
    return {rising[place] for place in np.unique(places)}
