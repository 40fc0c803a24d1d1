"""Enumeration: every mask of a level goes through the same check as a random one."""

from collections.abc import Sequence

from gpurel.formulas.levels.estimate import LevelSamples, SpectrumEstimate
from gpurel.kernels.experiments.base import Tallies, Trials
from gpurel.kernels.experiments.masks import EveryMask
from gpurel.kernels.tally import MAX_TRIALS
from gpurel.kernels.workload import Workload
from gpurel.methods.estimators.base import Estimator
from gpurel.methods.targets.levels import Levels, SpectrumTarget
from gpurel.model.errors import InputError
from gpurel.runs.cost import mask_count, total_cost
from gpurel.runs.runner import Runner

_DAY_SECONDS = 86_400
# Even NumPy does this much in well under a day, so there is no need to time it.
_SURELY_QUICK_COST = 1e11
_WAY_OUT = "Use --method auto, which samples, or ask for a few low levels with --levels."


class Enumeration(Estimator[SpectrumTarget]):
    serves, methods = SpectrumTarget, ("exact",)

    def cost(self) -> float:
        return total_cost(self._every_mask(), self.target.workload)

    def start(self, runner: Runner) -> Trials:
        trials = self._every_mask()
        if total_cost(trials, runner.workload) > _SURELY_QUICK_COST:
            largest, masks = (
                max(EveryMask.among(trials), key=trials.__getitem__),
                sum(trials.values()),
            )
            seconds = masks * runner.seconds_per_trial(largest, trials[largest] // 2)
            if seconds > _DAY_SECONDS:
                raise self._refusal(
                    f"Exact enumeration of {masks:.1e} masks would take too long: "
                    f"about {seconds / _DAY_SECONDS:,.1f} days here."
                )
        return trials

    def _every_mask(self) -> Trials:
        trials, size = Trials(), self.target.levels.element_count
        for level in self.target.levels.to_find():
            if (count := mask_count(size, level)) is None:
                raise self._refusal(
                    f"Exact enumeration would take far too long: level {level} alone has over "
                    f"{MAX_TRIALS:.0e} masks of {size:,} elements."
                )
            trials[EveryMask(level)] = count
        return trials

    def _refusal(self, cause: str) -> InputError:
        return InputError(f"{self.target.sweep_refusal} {cause} {_WAY_OUT}".lstrip())


def exact_part(levels: Levels, tallies: Tallies) -> SpectrumEstimate:
    """What is known with no random trial."""
    return levels.estimate(LevelSamples(EveryMask.down_by_level(EveryMask.among(tallies))))


def smallest_levels(levels: Sequence[int], workload: Workload, budget: float) -> Trials:
    """As many levels as the budget pays for. The smallest lie at the two ends."""
    chosen, element_count = Trials(), workload.element_count
    low, high = 0, len(levels) - 1
    while low <= high:
        from_below = levels[low] <= element_count - levels[high]
        experiment = EveryMask(levels[low if from_below else high])
        count = mask_count(element_count, experiment.failures)
        if count is None or (budget := budget - count * experiment.cost(workload)) < 0:
            break
        chosen[experiment] = count
        low, high = (low + 1, high) if from_below else (low, high - 1)
    return chosen
