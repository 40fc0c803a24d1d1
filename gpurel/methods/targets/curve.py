"""The targets of `lifetime`: through the spectrum if elements are alike, or else time by time."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from gpurel.formulas.order_statistics import some_waits
from gpurel.kernels.experiments.states import StateTrials
from gpurel.kernels.workload import Workload
from gpurel.methods.exact.reduction import Reduction
from gpurel.methods.structure.structure import Structure
from gpurel.methods.targets import schedule
from gpurel.methods.targets.case import Case
from gpurel.methods.targets.cases import FEWEST_MASKS, Ageing, Cases
from gpurel.methods.targets.facts import bounded
from gpurel.methods.targets.levels import SpectrumTarget, affordable_trials
from gpurel.methods.targets.life_course import LifeCourse
from gpurel.model.ending import Progress
from gpurel.model.rates import Rates
from gpurel.runs.context import Context
from gpurel.runs.effort import DEFAULT_TRIALS
from gpurel.runs.runner import Runner
from gpurel.runs.stopping import BUDGET

ANY_RATE = Rates(failure_rate=1)
"""Stands for the law of alike elements, where only their spectrum is wanted."""

_MASKS_FOR_THE_MEAN = 20
_MOST_COLUMNS = 512


class AlikeCurve(SpectrumTarget):
    def __init__(self, life: LifeCourse, structure: Structure, context: Context) -> None:
        # The aim is for the mean time to failure, and not for the spectrum.
        unaimed = replace(context, effort=replace(context.effort, aim=None))
        super().__init__(structure, unaimed, ANY_RATE)
        self._life, self._has_aim = life, context.effort.aim is not None

    def solve(self, sampling_cost: Callable[[], float], progress: Progress) -> None:
        super().solve(sampling_cost, progress)
        self.trials = None if self._has_aim else self.trials
        if not self.trials and (most := affordable_trials(self.problem)) < DEFAULT_TRIALS:
            self.trials = most

    def prepare(self, runner: Runner) -> None:
        life, laws = self._life, self._life.laws
        survival = Ageing(Reduction.none(self.problem), laws.kind_of, laws.by_kind, runner).survival
        span = (0.0, 0.0) if life.asked_times else schedule.telling_span(survival, laws)
        times = life.note_times(survival, span)
        levels, waits = some_waits(laws, self.context.watch)
        life.course["alike"] = {
            "exposures": list(map(bounded, laws.exposures(times)[:, 0])),
            "hazards": list(map(bounded, laws.hazards(times)[:, 0])),
            "levels": levels.tolist(),
            "waits": list(map(bounded, waits)),
        }


class UnequalCurve(Cases):
    """Each time is a case, whose failure frequency is the density."""

    def __init__(self, life: LifeCourse, context: Context) -> None:
        self.problem = life.reduction.sampled[0]
        super().__init__(life.solver, Workload.of(self.problem), context)
        self._life, self.method = life, "masks" if self.method == "masks" else "auto"
        self._mask_cost = StateTrials(columns=1).cost(self.workload)
        usual = min(DEFAULT_TRIALS, int(BUDGET / 2 / self._mask_cost / 2 / _MASKS_FOR_THE_MEAN))
        asked = self.effort.trials or usual
        self._trials = max(FEWEST_MASKS, min(usual, asked) if self.effort.aim else asked)

    @property
    def cost(self) -> float:
        return self._trials * self._mask_cost * 2 * _MASKS_FOR_THE_MEAN

    def prepare(self, runner: Runner) -> None:
        life, laws = self._life, self._life.laws
        ageing = Ageing(life.reduction, laws.kind_of, laws.by_kind, runner)
        span = schedule.telling_span(ageing.survival, laws)
        shown = life.note_times(ageing.survival, span)
        self.open = [case for each in enumerate(shown.tolist()) if (case := self._case(*each))]
        certain, times, weights, most = schedule.sampling_rule(laws, *span)
        masks, weights = ageing.life_masks(self.solver, certain, times, weights)
        # Late times need fewer for their spread, but their intervals leave room for a survivor.
        shares = sum(each / each.sum() for each in (weights, weights * np.sqrt(most))) / 2
        counts = np.asarray(self._trials * _MASKS_FOR_THE_MEAN * shares)
        self.masks = {case.masks(): self._trials for case in self.open}
        self.masks |= {key: max(FEWEST_MASKS, int(n)) for key, n in zip(masks, counts, strict=True)}

    def _case(self, number: int, time: float) -> Case | None:
        """None if it needs no trial."""
        life, solver, reduction = self._life, self.solver, self._life.reduction
        rates = life.users_laws.as_rates(time)
        case = Case(
            number, reduction.whole, solver.elements, rates, reduction, most_columns=_MOST_COLUMNS
        )
        solver.note_certain_core(case)
        if figures := solver.facts["exact"][number]:
            at = np.array([time])
            # No mask shows what an element would do if it has had no chance to fail.
            if np.any((life.laws.densities(at) > 0) & (life.laws.exposures(at) == 0)):
                figures["failure_frequency"] = None
            return None
        solver.note_frame(case)
        life.course["rounding"] = max(life.course["rounding"], case.rounding)
        return case
