"""Solves each part exactly where that is cheap, and otherwise samples it."""

import math
from collections.abc import Callable
from contextlib import AbstractContextManager

import numpy as np

from gpurel.arrays import FloatArray
from gpurel.backends import Backend
from gpurel.backends.base import Watch
from gpurel.goal import precision_of
from gpurel.methods.plan import BUDGET, DEFAULT_TRIALS, Trials, growth
from gpurel.problem import Problem
from gpurel.runs import Runner
from gpurel.runs.cost import trial_cost
from gpurel.tally import POPULATION, ROWS, WORD, Experiment
from gpurel.unequal import evidence
from gpurel.unequal.findings import Finder
from gpurel.unequal.life import Ageing, life_rule
from gpurel.unequal.likeliest import sampled_cuts
from gpurel.unequal.model import Model
from gpurel.unequal.record import UnequalRecord
from gpurel.unequal.sums import FEWEST_GROUPS, Sums
from gpurel.unequal.truth_table import TruthTable, cost_of_table, refuse_if_too_large

FEWEST_MASKS = ROWS * WORD

_TABLE_COST = BUDGET / 50
_PILOT_COST = BUDGET / 40
_LIFE_COST = BUDGET / 40
_MOST_LIFE_TRIALS = 2**16
_MASKS_PER_TEMPERING_TRIAL = 8
# With fewer of its pilot's masks down, tempering gets to a precision sooner.
_ENOUGH_HITS = 100
_TYPICAL_RELATIVE_VARIANCE = 200


class UnequalPlan:
    def __init__(
        self,
        model: Model,
        record: UnequalRecord,
        most_trials: int | None,
        here: Callable[[Problem, float], AbstractContextManager[Backend]],
        watch: Watch,
    ) -> None:
        """`here` opens this machine's backend, for work of about that cost that leaves no tally."""
        self.aim, self.most_trials = record.aim, most_trials and max(most_trials, FEWEST_MASKS)
        self._model, self._record, self._here, self._watch = model, record, here, watch
        self._finder, self._workload = Finder(model, record), model.workload
        self._parts = range(len(model.problems))
        if record.method == "exact":
            refuse_if_too_large(len(model.elements))
        is_cheap = cost_of_table(self._workload) * math.sqrt(len(self._parts)) < _TABLE_COST
        self._uses_table = record.method == "exact" or (record.method == "auto" and is_cheap)

    def expected_cost(self) -> float:
        if self._uses_table:
            return cost_of_table(self._workload) * len(self._parts)
        cost = trial_cost(self._model.masks(0), self._workload)
        if self.aim is None:
            return cost * (self.most_trials or DEFAULT_TRIALS) * len(self._parts)
        trials = _TYPICAL_RELATIVE_VARIANCE * (2 / max(self.aim.precision, 1e-9)) ** 2
        cost *= min(trials, self.most_trials or trials)
        return min(cost, BUDGET) if self.aim.is_default else cost

    def begin(self, runner: Runner) -> None:
        for part, problem in enumerate(self._model.problems):
            self._watch()
            self._finder.note_what_is_certain(part)
            if self._uses_table and problem.nodes_needed > 0:
                with self._here(problem, self.expected_cost()) as backend:
                    table = TruthTable(backend, problem.element_count, self._watch)
                self._finder.solve(part, table)
        exact = self._record.findings["exact"]
        if self._record.has_steady_state and not all(exact):
            self._sample(runner, [part for part in self._parts if not exact[part]])
        if self._finder.wants_life:
            self._sample_life(runner)

    def shortfall(self, runner: Runner) -> float:
        assert self.aim
        record, confidence = self._record, self.aim.confidence_to_stop
        if record.has_steady_state:
            sums = evidence.weighted_sum(record, evidence.unavailabilities(record, runner.tallies))
        else:
            sums = evidence.mean_life(record, runner.tallies) or Sums.known(np.array([np.nan]))
        (low,), (high,) = sums.bounds(confidence)
        return precision_of(sums.values[0], low, high) / self.aim.precision

    def go_on(self, runner: Runner, shortfall: float, budget: float) -> Trials:
        """More for the parts whose errors are largest for what they have cost."""
        record, done = self._record, runner.trials()
        if not record.has_steady_state:
            return {key: int(count * growth(shortfall)) for key, count in done.items()}
        parts, gains = evidence.unavailabilities(record, runner.tallies), {}
        for part, key in evidence.samples_used(record, runner.tallies).items():
            error = record.weights[part] * parts[part].margins(record.confidence)[1][0]
            gains[key] = error / math.sqrt(done[key] * trial_cost(key, self._workload))
        best = max(gains.values(), default=0)
        return {key: int(done[key] * growth(shortfall)) for key in gains if 3 * gains[key] >= best}

    def _sample(self, runner: Runner, parts: list[int]) -> None:
        method, ladders = self._record.method, {}
        trials = self.most_trials or DEFAULT_TRIALS
        if self.aim:
            affordable = _PILOT_COST / trial_cost(self._model.masks(0), self._workload) / len(parts)
            trials = min(trials, DEFAULT_TRIALS, max(FEWEST_MASKS, int(affordable)))
        if method != "rare":
            runner.run_all({self._model.masks(part): trials for part in parts})
        for part in parts:
            if method == "rare" or (method != "masks" and self._is_rare(runner, part, trials)):
                ladders[part] = self._model.tempered(part).choose_ladder(runner)
        if method != "rare":
            trials //= _MASKS_PER_TEMPERING_TRIAL
        if self._finder.wants_cuts:
            self._list_cuts(ladders.get(0) or self._model.tempered(0).choose_ladder(runner))
        runner.run_all({key: self._tempering_trials(key, trials) for key in ladders.values()})

    def _is_rare(self, runner: Runner, part: int, trials: int) -> bool:
        tally = runner.tallies[self._model.masks(part)]
        hits = tally.counts[tally.rows_and_columns()[1] == 0].sum()
        return bool(hits < max(20, _ENOUGH_HITS * min(1, trials / DEFAULT_TRIALS)))

    def _tempering_trials(self, experiment: Experiment, wanted: int) -> int:
        enough = ROWS * POPULATION
        if trial_cost(experiment, self._workload) * enough > BUDGET:
            enough = FEWEST_GROUPS * POPULATION
        return enough if self.aim else max(enough, wanted)

    def _list_cuts(self, tempering: Experiment) -> None:
        tempered, ladder = self._model.tempered(0), tempering.ladder
        with self._here(self._model.problems[0], 0) as backend:
            self._finder.note_cuts(
                sampled_cuts(tempered, ladder, backend, self._workload, self._watch)
            )

    def _sample_life(self, runner: Runner) -> None:
        assert self._model.rates.failure_rates is not None
        rates = self._model.rates.failure_rates[self._model.places(0)]
        ageing = Ageing(rates)

        def survival(times: FloatArray) -> FloatArray:
            tallies = runner.try_out(ageing.masks_at(times), FEWEST_MASKS)
            return np.array([1 - tally.counts.sum() / tally.trials for tally in tallies])

        certain, times, weights = life_rule(survival, rates, 1e-6)
        masks = ageing.masks_at(times)
        self._finder.note_life(certain, (each.level for each in masks), weights.tolist())
        affordable = int(_LIFE_COST / len(masks) / trial_cost(masks[0], self._workload))
        trials = min(_MOST_LIFE_TRIALS, self.most_trials or affordable, affordable)
        if not (self.aim or self._record.has_steady_state):
            trials = self.most_trials or trials
        runner.run_all(dict.fromkeys(masks, max(FEWEST_MASKS, trials)))
