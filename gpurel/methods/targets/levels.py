"""The spectrum as a target: which levels are asked for, and which are known with no trial."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from gpurel.formulas import reliability
from gpurel.formulas.estimates import precision_of
from gpurel.formulas.indices import estimate_unavailability
from gpurel.formulas.levels.estimate import LevelSamples, SpectrumEstimate
from gpurel.formulas.spectrum import Spectrum
from gpurel.kernels.experiments.base import Experiment
from gpurel.kernels.experiments.contraction.base import can_contract
from gpurel.kernels.experiments.last_cuts import CUTS
from gpurel.kernels.experiments.orderings import ORDERINGS
from gpurel.kernels.problem import Problem
from gpurel.kernels.workload import Workload
from gpurel.methods.exact.counts import count_down
from gpurel.methods.exact.diagram import TooLargeError
from gpurel.methods.structure.first_levels import FirstLevels
from gpurel.methods.structure.structure import Structure
from gpurel.methods.targets.base import Target
from gpurel.model.arrays import FloatArray, IntArray
from gpurel.model.criteria.base import Criterion
from gpurel.model.ending import Progress
from gpurel.model.rates import Rates
from gpurel.runs.context import Context
from gpurel.runs.cost import enumeration_cost
from gpurel.runs.effort import DEFAULT_TRIALS, Aim
from gpurel.runs.stopping import BUDGET

PLAIN_METHODS = ("masks", "orderings")

_PILOT_COST = BUDGET / 10
_FEWEST_PILOT_TRIALS = 1024
_TYPICAL_RELATIVE_VARIANCE = 50
# An enumeration that costs less is over before a sweep has been set up.
_LEAST_COST_TO_SWEEP = 5e6


@dataclass(frozen=True, eq=False)
class Levels:
    """A record has all of this, so it needs no network."""

    element_count: int
    undecided: range
    """Z_i is 0 below these and 1 above them, on any network of this size."""
    first: FirstLevels
    is_plain: bool
    """The plain methods sample every level as asked, and leave `first` unused."""
    shown: IntArray | None
    """Those that the user asked for, in rising order."""
    rates: Rates
    aim: Aim | None

    def fields(self) -> dict[str, Any]:
        """What is known with no trial, as it is saved."""
        return {"open_levels": [self.undecided.start, self.undecided.stop], **self.first.fields()}

    @property
    def can_go_down(self) -> bool:
        """Whether it is up with no failure, and down with enough of them."""
        return 0 < self.undecided.stop <= self.element_count

    @property
    def open(self) -> range:
        """Even a plain method skips the zeros if it has an aim, which they would never reach."""
        if self.is_plain and not self.aim:
            return self.undecided
        return range(self.first.fewest_failures, self.undecided.stop)

    @property
    def counted(self) -> Mapping[int, int]:
        """Y_i, for the open levels that were counted with no kernel."""
        counts = {} if self.is_plain else self.first.cut_counts
        return {level: count for level, count in counts.items() if level in self.open}

    def to_find(self, *, for_indices: bool = False) -> list[int] | range:
        """Indices rest on every level, whichever ones are to be shown."""
        unknown = range(max(self.open.start, max(self.counted, default=-1) + 1), self.open.stop)
        if self.shown is None or (for_indices and self.rates.given()):
            return unknown
        return [level for level in self.shown.tolist() if level in unknown]

    def estimate(self, samples: LevelSamples) -> SpectrumEstimate:
        counted = {i: (down, math.comb(self.element_count, i)) for i, down in self.counted.items()}
        samples = replace(samples, exact=samples.exact | counted)
        return SpectrumEstimate(self.element_count, self.open, samples)

    def precision(self, sampled: SpectrumEstimate, *, skip_empty: bool = False) -> float:
        """Of the unavailability, or else the least precise level. With no hits it is infinite."""
        assert self.aim
        confidence = self.aim.confidence_to_stop
        if (log_rho := self.rates.log_rho) is not None:
            return precision_of(
                *vars(estimate_unavailability(sampled, log_rho, confidence)).values()
            )
        return float(self.precisions(sampled, skip_empty)[1].max(initial=0))

    def precisions(
        self, sampled: SpectrumEstimate, skip_empty: bool
    ) -> tuple[Spectrum, FloatArray]:
        """The rows, and how precise each is. One with no room for a cut may count as exact."""
        assert self.aim
        rows, precisions = sampled.spectrum(self.shown, self.aim.confidence_to_stop), []
        columns = (each.tolist() for each in (rows.levels, rows.z, rows.low, rows.high))
        for level, z, low, high in zip(*columns, strict=True):
            is_empty = skip_empty and reliability.is_under_one_cut(high, self.element_count, level)
            precisions.append(0 if is_empty else precision_of(z, low, high))
        return rows, np.array(precisions, float)


def affordable_trials(problem: Problem) -> int:
    """The usual number, unless so many orderings would far outrun the budget."""
    affordable = int(BUDGET / ORDERINGS.cost(Workload.of(problem)))
    return (
        DEFAULT_TRIALS
        if 1.5 * affordable > DEFAULT_TRIALS
        else max(_FEWEST_PILOT_TRIALS, affordable // 2)
    )


class SpectrumTarget(Target):
    def __init__(
        self, structure: Structure, context: Context, rates: Rates, shown: IntArray | None = None
    ) -> None:
        super().__init__(context)
        self.problem, self.trials = structure.problem, self.effort.trials
        self.workload = Workload.of(self.problem)
        self.needs_all_nodes = structure.criterion == Criterion()
        self.may_contract = self.method in ("auto", "rare") and can_contract(self.problem)
        self.sweep_refusal = ""
        """Why the frontier sweep did not count the levels, if it was too large."""
        is_plain, aim, undecided = (
            self.method in PLAIN_METHODS,
            self.effort.aim,
            structure.open_levels,
        )
        first = FirstLevels(undecided.start)
        if not is_plain or rates.given() or aim:
            first = structure.first_levels(context.watch)
        size = self.problem.element_count
        self.levels = Levels(size, undecided, first, is_plain, shown, rates, aim)

    def solve(self, sampling_cost: Callable[[], float], progress: Progress) -> None:
        """Counts every level, where the frontier sweep is a better way to them than trials."""
        wanted, shown = self.levels.to_find(for_indices=True), self.levels.to_find()
        is_quick = enumeration_cost(wanted, self.workload) < _LEAST_COST_TO_SWEEP
        if self.method not in ("auto", "exact") or not wanted or is_quick:
            return
        alike, is_auto = np.zeros(self.problem.element_count, np.int64), self.method == "auto"
        for levels in [wanted] + [shown] * (0 < len(shown) < len(wanted) and not is_auto):
            cost = sampling_cost() if is_auto else enumeration_cost(levels, self.workload)
            allowance, stop = self.effort.allowance(cost), levels[-1] + 1
            try:
                counts = count_down(
                    self.problem, alike, (stop,), allowance, self.context.watch, progress
                )
            except TooLargeError as error:
                self.sweep_refusal = str(error)
                continue
            cuts = {level: count for level, count in enumerate(counts) if count}
            if cuts or not self.levels.first.is_smallest_cut:
                first = FirstLevels(min(cuts, default=stop), bool(cuts), cuts)
                self.levels = replace(self.levels, first=first)
            self.sweep_refusal = ""
            return

    def first_trials(self, experiment: Experiment, trials: int | None = None) -> int:
        """All the trials of a run with no aim, or else those of a short pilot."""
        trials = trials or self.trials
        if self.levels.aim is None:
            return trials or DEFAULT_TRIALS
        affordable = int(_PILOT_COST / experiment.cost(self.workload))
        pilot = min(DEFAULT_TRIALS, max(_FEWEST_PILOT_TRIALS, affordable))
        return min(pilot, trials or pilot)

    def cost_to_aim(self, first_cost: float) -> float:
        """A rough guess at all the sampling."""
        if (aim := self.levels.aim) is None or not first_cost:
            return first_cost
        trials = _TYPICAL_RELATIVE_VARIANCE * (2 / max(aim.precision, 1e-9)) ** 2
        to_aim = min(trials, self.trials or trials) * CUTS.cost(self.workload)
        return max(
            first_cost, min(to_aim, BUDGET) if aim.is_default or self.may_contract else to_aim
        )
