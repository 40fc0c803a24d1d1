"""Random masks with exactly i failures, drawn afresh for each level."""

from collections.abc import Sequence

from gpurel.kernels.experiments.base import Trials
from gpurel.kernels.experiments.masks import MaskTrials
from gpurel.methods.estimators.base import Estimator
from gpurel.methods.targets.levels import SpectrumTarget
from gpurel.runs.effort import DEFAULT_TRIALS
from gpurel.runs.runner import Runner

_PILOT_TRIALS = 10_000


class Masks(Estimator[SpectrumTarget]):
    """A large network has a million levels, so they become experiments only as they are reached."""

    serves, methods = SpectrumTarget, ("masks",)

    def cost(self) -> float:
        return self.target.cost_to_aim(self._cost(self.target.levels.to_find()))

    def start(self, runner: Runner) -> Trials:
        levels = self.target.levels.to_find()
        if self.target.levels.shown is None:
            levels = levels[: self._find_all_down(levels, runner)]
        return {MaskTrials(level): self._each for level in levels}

    @property
    def _each(self) -> int:
        trials, aim = self.target.trials or DEFAULT_TRIALS, self.target.levels.aim
        return min(trials, _PILOT_TRIALS) if aim and not aim.is_default else trials

    def _find_all_down(self, levels: Sequence[int], runner: Runner) -> int:
        """The place of a level where every trial is down. With it, the time left is known."""
        some_up, all_down = -1, len(levels)
        while all_down - some_up > 1:
            # Double from the cheap end, then bisect.
            place = min(2 * some_up + 2, (some_up + all_down) // 2)
            runner.expect(self._cost(levels[: place + 1]))
            tally = runner.run(MaskTrials(levels[place]), self._each)
            if tally.counts[0] == tally.trials:
                all_down = place
            else:
                some_up = place
        return all_down

    def _cost(self, levels: Sequence[int]) -> float:
        """From a sample of them."""
        some = levels[:: 1 + len(levels) // 1000]
        costs = (MaskTrials(level).cost(self.target.workload) for level in some)
        return sum(costs) * self._each * len(levels) / max(1, len(some))
