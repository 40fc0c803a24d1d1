"""How `auto` begins on a spectrum: it enumerates the cheap levels, and samples the rest plainly."""

from gpurel.formulas.levels.rare_range import ENOUGH_HITS
from gpurel.kernels.experiments.base import Trials
from gpurel.kernels.experiments.masks import EveryMask, MaskTrials
from gpurel.kernels.experiments.orderings import ORDERINGS
from gpurel.methods.estimators.base import Estimator
from gpurel.methods.estimators.enumeration import exact_part, smallest_levels
from gpurel.methods.targets.levels import SpectrumTarget
from gpurel.runs.cost import total_cost
from gpurel.runs.runner import Runner


class PlainStart(Estimator[SpectrumTarget]):
    serves, methods = SpectrumTarget, ("auto",)

    def cost(self) -> float:
        cost = total_cost(trials := self._first(), self.target.workload)
        is_exact = not any(key.is_random for key in trials)
        return cost if is_exact else self.target.cost_to_aim(cost)

    def start(self, runner: Runner) -> Trials:
        return self._first()

    def beside_rare(self, runner: Runner) -> Trials | None:
        """Orderings, which serve the levels above the rare ones."""
        if self._fewest_hits(runner) >= ENOUGH_HITS:
            return None
        return {ORDERINGS: self.target.first_trials(ORDERINGS)}

    def _first(self) -> Trials:
        levels, workload = self.target.levels, self.target.workload
        wanted, trials = levels.to_find(for_indices=True), self.target.first_trials(ORDERINGS)
        budget = total_cost({ORDERINGS: trials}, workload)
        exact = smallest_levels(wanted, workload, budget)
        if len(exact) == len(wanted):
            return exact
        if levels.shown is not None and not levels.rates.given():
            rest = [level for level in wanted if EveryMask(level) not in exact]
            masks: Trials = {MaskTrials(level): trials for level in rest}
            if total_cost(masks, workload) < budget:
                return exact | masks
        return exact | {ORDERINGS: trials}

    def _fewest_hits(self, runner: Runner) -> int:
        """The plain trials that were down, at the lowest level that was sampled and is wanted."""
        levels, tallies = self.target.levels, runner.tallies
        if ORDERINGS not in tallies:
            masks = MaskTrials.among(tallies).values()
            return min((int(tally.counts[0]) for tally in masks), default=ENOUGH_HITS)
        wanted = levels.to_find(for_indices=True)
        lowest = next(level for level in wanted if EveryMask(level) not in tallies)
        for span in exact_part(levels, tallies).ranges:
            if span.below < lowest < span.above:
                return int(tallies[ORDERINGS].counts[span.below + 1 : lowest + 1].sum())
        return ENOUGH_HITS
