"""Enumeration: every mask of a level goes through the same check as a random one."""

import math
from collections.abc import Iterable
from dataclasses import dataclass

from gpurel.kernels.tally import MAX_TRIALS, Experiment
from gpurel.methods.targets.levels import Plan, Request
from gpurel.model.errors import InputError
from gpurel.runs.cost import Workload, total_cost, trial_cost
from gpurel.runs.runner import Runner

_DAY_SECONDS = 86_400
# Even NumPy does this much in well under a day, so there is no need to time it.
_SURELY_QUICK_COST = 1e11
_WAY_OUT = "Use --method auto, which samples, or ask for a few low levels with --levels."


def mask_count(element_count: int, level: int) -> int | None:
    """C(n, i), or None if that is too many to number."""
    size = min(level, element_count - level)
    if size >= MAX_TRIALS.bit_length():
        return None
    count = math.comb(element_count, size)
    return count if count <= MAX_TRIALS else None


def enumeration_cost(levels: Iterable[int], workload: Workload) -> float:
    masks = 0
    for level in levels:
        if (count := mask_count(workload.element_count, level)) is None:
            return math.inf
        masks += count
    return masks * trial_cost(Experiment("exact"), workload)


def plan_exact(request: Request) -> Plan:
    trials = {}
    for level in request.levels_to_find():
        count = mask_count(request.element_count, level)
        if count is None:
            raise _refusal(
                request,
                f"Exact enumeration would take far too long: level {level} alone has over "
                f"{MAX_TRIALS:.0e} masks of {request.element_count:,} elements.",
            )
        trials[Experiment("exact", level)] = count
    return _Enumeration(request, trials)


@dataclass(frozen=True)
class _Enumeration(Plan):
    def begin(self, runner: Runner) -> None:
        if total_cost(self.trials, runner.workload) > _SURELY_QUICK_COST:
            largest = max(self.trials, key=self.trials.__getitem__)
            masks = sum(self.trials.values())
            seconds = masks * runner.source.seconds_per_trial(largest, self.trials[largest] // 2)
            if seconds > _DAY_SECONDS:
                raise _refusal(
                    self.request,
                    f"Exact enumeration of {masks:.1e} masks would take too long: "
                    f"about {seconds / _DAY_SECONDS:,.1f} days here.",
                )
        super().begin(runner)


def _refusal(request: Request, cause: str) -> InputError:
    return InputError(f"{request.sweep_refusal} {cause} {_WAY_OUT}".lstrip())
