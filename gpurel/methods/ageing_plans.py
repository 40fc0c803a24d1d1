"""Samples a lifetime: through the spectrum where elements are alike, and otherwise by masks."""

from collections.abc import Callable

import numpy as np

from gpurel.formulas.indices import Estimate
from gpurel.formulas.order_statistics import some_waits
from gpurel.kernels.tally import ORDERINGS, Experiment
from gpurel.methods.exact.curves import note_times
from gpurel.methods.exact.reduction import Reduction
from gpurel.methods.exact.steady import Here
from gpurel.methods.goals import precision_of
from gpurel.methods.targets import schedule
from gpurel.methods.targets.case import Case
from gpurel.methods.targets.cases import is_rare, least_tempering_trials
from gpurel.methods.targets.levels import BUDGET, DEFAULT_TRIALS, Plan, Trials, growth
from gpurel.methods.targets.mean_life import FEWEST_MASKS, Ageing
from gpurel.methods.targets.solver import Finder
from gpurel.model.arrays import FloatArray
from gpurel.model.elements import Elements
from gpurel.model.ending import Watch
from gpurel.model.laws import Laws
from gpurel.records.ageing_record import LifetimeRecord, bounded
from gpurel.runs.cost import Workload, trial_cost
from gpurel.runs.runner import Runner

MeanLife = Callable[[Runner], Estimate]
"""From the trials so far."""

_MASKS_FOR_THE_MEAN = 20
_MOST_COLUMNS = 512


class _LifePlan:
    def __init__(
        self, record: LifetimeRecord, laws: Laws, trials: int | None, mean_life: MeanLife
    ) -> None:
        self.aim, self.most_trials = record.aim, trials
        self._record, self._laws, self._mean_life = record, laws, mean_life

    def shortfall(self, runner: Runner) -> float:
        assert self.aim
        return precision_of(*vars(self._mean_life(runner)).values()) / self.aim.precision


class SpectrumPlan(_LifePlan):
    def __init__(
        self, record: LifetimeRecord, laws: Laws, plan: Plan, mean_life: MeanLife, watch: Watch
    ) -> None:
        super().__init__(record, laws, plan.most_trials, mean_life)
        self._plan, self._watch = plan, watch

    def expected_cost(self) -> float:
        return self._plan.expected_cost()

    def begin(self, runner: Runner) -> None:
        laws = self._laws
        ageing = Ageing(lambda time: laws.by_element(time).down)

        def survival(times: FloatArray) -> FloatArray:
            return ageing.try_out(runner, times)

        span = (0.0, 0.0) if self._record.asked_times else schedule.telling_span(survival, laws)
        times, (levels, waits) = (
            note_times(self._record, survival, span),
            some_waits(laws, self._watch),
        )
        self._record.course["alike"] = {
            "exposures": list(map(bounded, laws.exposures(times)[:, 0])),
            "hazards": list(map(bounded, laws.hazards(times)[:, 0])),
            "levels": levels.tolist(),
            "waits": list(map(bounded, waits)),
        }
        self._plan.begin(runner)

    def go_on(self, runner: Runner, shortfall: float, budget: float) -> Trials:
        return {ORDERINGS: int(runner.trials().get(ORDERINGS, DEFAULT_TRIALS) * growth(shortfall))}


class MasksPlan(_LifePlan):
    """Each time gets masks of its own, and tempering if failures are rare then."""

    def __init__(
        self,
        record: LifetimeRecord,
        laws: Laws,
        trials: int | None,
        mean_life: MeanLife,
        elements: Elements,
        reduction: Reduction,
        here: Here,
    ) -> None:
        """`laws` are in the user's order."""
        super().__init__(
            record, laws.take(reduction.whole.places_among(elements)), trials, mean_life
        )
        self._users_laws, self._elements, self._reduction = laws, elements, reduction
        self._finder, self._here = Finder(elements, record.findings, has_mean_times=True), here
        self._workload = Workload.of(reduction.sampled[0])
        self._mask_cost = trial_cost(Experiment("states", columns=1), self._workload)
        affordable = int(BUDGET / 2 / self._mask_cost / 2 / _MASKS_FOR_THE_MEAN)
        usual = min(DEFAULT_TRIALS, affordable)
        self._trials = max(
            FEWEST_MASKS, min(usual, trials or usual) if self.aim else trials or usual
        )

    def expected_cost(self) -> float:
        return self._trials * self._mask_cost * 2 * _MASKS_FOR_THE_MEAN

    def begin(self, runner: Runner) -> None:
        reduction, laws = self._reduction, self._laws
        ageing = Ageing(
            lambda time: reduction.at(*laws.by_element(time)).core.down[reduction.sampled[1]]
        )

        def factors(times: FloatArray) -> FloatArray:
            return np.array([reduction.at(*laws.by_element(time)).factor_up for time in times])

        def survival(times: FloatArray) -> FloatArray:
            return factors(times) * ageing.try_out(runner, times)

        span = schedule.telling_span(survival, laws)
        shown = note_times(self._record, survival, span)
        parts = [part for each in enumerate(shown.tolist()) if (part := self._open_part(*each))]
        certain, times, weights, most = schedule.sampling_rule(laws, *span)
        masks, weights = ageing.masks_at(times), weights * factors(times)
        self._finder.note_life(certain, (each.level for each in masks), weights.tolist())
        # Late times need fewer for their spread, but their intervals leave room for a survivor.
        shares = sum(each / each.sum() for each in (weights, weights * np.sqrt(most))) / 2
        counts = np.asarray(self._trials * _MASKS_FOR_THE_MEAN * shares)
        runner.run_all(
            {part.masks(): self._trials for part in parts}
            | {key: max(FEWEST_MASKS, int(n)) for key, n in zip(masks, counts, strict=True)}
        )
        for part in parts:
            if self._record.method != "masks" and is_rare(runner.tallies[part.masks()]):
                _, ladder = self._finder.choose_tempering(part, runner, self._here)
                runner.run(ladder, least_tempering_trials(ladder, self._workload))

    def go_on(self, runner: Runner, shortfall: float, budget: float) -> Trials:
        done, first = runner.trials(), len(self._record.course["times"])
        return {key: int(done[key] * growth(shortfall)) for key in done if key.level >= first}

    def _open_part(self, number: int, time: float) -> Case | None:
        """None if it needs no trial."""
        rates, reduction, record = self._users_laws.as_rates(time), self._reduction, self._record
        part = Case(
            number, reduction.whole, self._elements, rates, reduction, most_columns=_MOST_COLUMNS
        )
        self._finder.note_certain_core(part)
        if figures := record.findings["exact"][number]:
            at = np.array([time])
            # No mask shows what an element would do if it has had no chance to fail.
            if np.any((self._laws.densities(at) > 0) & (self._laws.exposures(at) == 0)):
                figures["failure_frequency"] = None
            return None
        self._finder.note_frame(part)
        record.course["rounding"] = max(record.course["rounding"], part.rounding)
        return part
