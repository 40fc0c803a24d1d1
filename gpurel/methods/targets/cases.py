"""Solves each part exactly where that is cheap, and otherwise samples it."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from gpurel.formulas.sums import FEWEST_GROUPS, Sums
from gpurel.kernels.problem import Problem
from gpurel.kernels.tally import POPULATION, ROWS, Experiment, Tally
from gpurel.methods import case_estimates
from gpurel.methods.estimators.listing import sampled_cuts
from gpurel.methods.estimators.tempering_ladder import Tempered
from gpurel.methods.exact.circuit import is_foregone
from gpurel.methods.exact.diagram import TooLargeError
from gpurel.methods.exact.reduction import Reduced
from gpurel.methods.exact.steady import Here
from gpurel.methods.exact.truth_table import TruthTable, cost_of_table, refuse_if_too_large
from gpurel.methods.goals import precision_of
from gpurel.methods.targets.case import Case
from gpurel.methods.targets.facts import UnequalRecord
from gpurel.methods.targets.levels import BUDGET, DEFAULT_TRIALS, Trials, growth
from gpurel.methods.targets.mean_life import FEWEST_MASKS, Ageing, failed_by, life_rule
from gpurel.methods.targets.solver import Finder
from gpurel.model.arrays import FloatArray
from gpurel.model.ending import Progress, Watch
from gpurel.model.errors import InputError
from gpurel.runs.cost import Workload, trial_cost
from gpurel.runs.effort import Effort
from gpurel.runs.runner import Runner

_WAY_OUT = "Use --method auto, which samples, or `gpurel bounds`."
_TABLE_COST = BUDGET / 50
_PILOT_COST = BUDGET / 40
_LIFE_COST = BUDGET / 40
_MOST_LIFE_TRIALS = 2**16
_MASKS_PER_TEMPERING_TRIAL = 8
# With fewer of its pilot's masks down, tempering gets to a precision sooner.
_ENOUGH_HITS = 100
_TYPICAL_RELATIVE_VARIANCE = 200
_STEP_PAST_UNSEEN_CUTS = 1.4


class UnequalPlan:
    def __init__(
        self,
        parts: Sequence[Case],
        finder: Finder,
        record: UnequalRecord,
        effort: Effort,
        here: Here,
        watch: Watch,
    ) -> None:
        self.aim, self.most_trials = record.aim, effort.trials and max(effort.trials, FEWEST_MASKS)
        self._parts, self._finder, self._record = parts, finder, record
        self._effort, self._here, self._watch = effort, here, watch
        self._open = list(parts)
        """Those that are left for the kernels."""
        self._workload = Workload(
            max(len(part.reduction.terms) for part in parts),
            Workload.of(parts[0].problem).route_cost,
        )
        is_cheap = cost_of_table(self._workload) * math.sqrt(len(parts)) < _TABLE_COST
        is_wanted = record.method == "exact" or (record.method == "auto" and is_cheap)
        self._uses_table = is_wanted and not any(part.reduction.core for part in parts)

    def sweep(self, progress: Progress) -> None:
        """Solves the parts that need no kernel."""
        method, left, share = self._record.method, [], 1 / math.sqrt(len(self._parts))
        allowance = self._effort.allowance(
            self._record, math.inf if method == "exact" else self._sampling_cost()
        )
        allowance = replace(allowance, cost=allowance.cost * share)
        for part in self._parts:
            self._watch()
            progress(part.number, len(self._parts))
            self._finder.note_certain_life(part)
            core = part.reduction.core
            if core and (method in ("auto", "exact") or not len(core.edges)):
                try:
                    self._finder.sweep(part, allowance, self._watch)
                    continue
                except TooLargeError as error:
                    if method == "exact":
                        raise InputError(f"{error} {_WAY_OUT}") from None
            self._finder.note_certain_core(part)
            if core or not is_foregone(part.problem):
                if method == "exact":
                    refuse_if_too_large(part.core.element_count, _WAY_OUT)
                left.append(part)
        self._open = left

    def problems(self) -> list[Problem]:
        """For each part, what its trials run on."""
        is_open = {part.number for part in self._open if len(part.reduction.terms)}
        return [part.core if part.number in is_open else part.problem for part in self._parts]

    def expected_cost(self) -> float:
        if self._uses_table:
            return sum(cost_of_table(self._workload) for _ in self._open)
        return self._sampling_cost() * len(self._open) / len(self._parts)

    def begin(self, runner: Runner) -> None:
        if self._uses_table:
            for part in self._open:
                with self._here(part.core, self.expected_cost()) as backend:
                    table = TruthTable(backend, part.core.element_count, self._watch)
                self._finder.solve(part, table)
        exact = self._record.findings["exact"]
        if self._record.has_steady_state and not all(exact):
            self._sample(runner, [part for part in self._open if not exact[part.number]])
        if self._finder.wants_life(self._parts[0]):
            self._sample_life(runner, self._parts[0])

    def shortfall(self, runner: Runner) -> float:
        assert self.aim
        record, confidence = (
            replace(self._record, tallies=runner.tallies),
            self.aim.confidence_to_stop,
        )
        findings = record.findings
        if record.has_steady_state:
            sums = case_estimates.weighted_sum(record, case_estimates.unavailabilities(record))
        else:
            sums = case_estimates.mean_life(findings, runner.tallies) or Sums.known(
                np.array([np.nan])
            )
        (low,), (high,) = sums.bounds(confidence)
        return precision_of(sums.values[0], low, high) / self.aim.precision

    def go_on(self, runner: Runner, shortfall: float, budget: float) -> Trials:
        """More for the parts whose errors are largest for what they have cost."""
        record, done = replace(self._record, tallies=runner.tallies), runner.trials()
        if not record.has_steady_state:
            return {key: int(count * growth(shortfall)) for key, count in done.items()}
        parts, gains = case_estimates.unavailabilities(record), {}
        step = growth(shortfall)
        for part, key in case_estimates.samples_used(record.findings, runner.tallies).items():
            error = record.weights[part] * parts[part].margins(record.confidence)[1][0]
            gains[key] = error / math.sqrt(done[key] * trial_cost(key, self._workload))
            # The room for an unseen cut shrinks with a high power of the trials.
            if key.ladder and parts[part].rooms[1, 0] > parts[part].values[0] / 4:
                step = min(step, _STEP_PAST_UNSEEN_CUTS)
        best = max(gains.values(), default=0)
        return {key: int(done[key] * step) for key in gains if 3 * gains[key] >= best}

    def _sampling_cost(self) -> float:
        cost = trial_cost(Experiment("states", columns=1), self._workload)
        if self.aim is None:
            return cost * (self.most_trials or DEFAULT_TRIALS) * len(self._parts)
        trials = _TYPICAL_RELATIVE_VARIANCE * (2 / max(self.aim.precision, 1e-9)) ** 2
        cost *= min(trials, self.most_trials or trials)
        return min(cost, BUDGET) if self.aim.is_default else cost

    def _sample(self, runner: Runner, parts: list[Case]) -> None:
        method, ladders = self._record.method, {}
        trials = self.most_trials or DEFAULT_TRIALS
        for part in parts:
            self._finder.note_frame(part)
        if self.aim:
            affordable = _PILOT_COST / trial_cost(parts[0].masks(), self._workload) / len(parts)
            trials = min(trials, DEFAULT_TRIALS, max(FEWEST_MASKS, int(affordable)))
        if method != "rare":
            runner.run_all({part.masks(): trials for part in parts})
        for part in parts:
            if method == "rare" or (method != "masks" and is_rare(runner.tallies[part.masks()])):
                ladders[part] = self._finder.choose_tempering(part, runner, self._here)
        if method != "rare":
            trials //= _MASKS_PER_TEMPERING_TRIAL
        if self._finder.wants_cuts:
            (part,) = parts
            self._list_cuts(
                part,
                *(ladders.get(part) or self._finder.choose_tempering(part, runner, self._here)),
            )
        least = {key: least_tempering_trials(key, self._workload) for _, key in ladders.values()}
        runner.run_all({key: n if self.aim else max(n, trials) for key, n in least.items()})

    def _list_cuts(self, part: Case, tempered: Tempered, tempering: Experiment) -> None:
        with self._here(part.core, 0) as backend:
            cuts = sampled_cuts(tempered, tempering.ladder, backend, self._workload, self._watch)
            self._finder.note_cuts(part, (part.reduction.sampled[1][cut] for cut in cuts))

    def _sample_life(self, runner: Runner, part: Case) -> None:
        rates = part.rates.failure_rates
        assert rates is not None

        def reduced_at(time: float) -> Reduced:
            return part.reduction.at(failed_by(time, rates))

        ageing = Ageing(lambda time: part.as_sampled(reduced_at(time).core.down))

        def factors(times: FloatArray) -> FloatArray:
            return np.array([reduced_at(time).factor_up for time in times])

        def survival(times: FloatArray) -> FloatArray:
            return factors(times) * ageing.try_out(runner, times)

        certain, times, weights = life_rule(survival, rates, 1e-6)
        masks, weights = ageing.masks_at(times), weights * factors(times)
        self._finder.note_life(certain, (each.level for each in masks), weights.tolist())
        affordable = int(_LIFE_COST / len(masks) / trial_cost(masks[0], self._workload))
        trials = min(_MOST_LIFE_TRIALS, self.most_trials or affordable, affordable)
        if not (self.aim or self._record.has_steady_state):
            trials = self.most_trials or trials
        runner.run_all(dict.fromkeys(masks, max(FEWEST_MASKS, trials)))


def is_rare(masks: Tally) -> bool:
    hits = masks.counts[masks.rows_and_columns()[1] == 0].sum()
    return bool(hits < max(20, _ENOUGH_HITS * min(1, masks.trials / DEFAULT_TRIALS)))


def least_tempering_trials(experiment: Experiment, workload: Workload) -> int:
    is_dear = trial_cost(experiment, workload) * ROWS * POPULATION > BUDGET
    return (FEWEST_GROUPS if is_dear else ROWS) * POPULATION
