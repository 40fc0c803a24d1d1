"""Plans contraction, by short pilots and a search for cuts. They are the same under any seed."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import partial

import numpy as np

from gpurel.backends.contraction import Contractor, Solved
from gpurel.kernels.chance_tables import Use
from gpurel.kernels.problem import PERFECT, Problem
from gpurel.kernels.tally import FIRST_TRY_OUT, TRY_OUT_TRIALS, Experiment, Span, Tuning
from gpurel.methods.estimators.contraction.losses import Loss
from gpurel.methods.estimators.contraction.marking import LEAST_DEPTH, Marking
from gpurel.methods.estimators.contraction.search import TRIALS_TO_COME, Search, carried_over
from gpurel.methods.estimators.contraction.stages import (
    LEAST_CHANCE,
    Marks,
    Stage,
    TableRecipe,
    room_for_unseen,
    table_of,
    unseen_below,
)
from gpurel.model.arrays import FloatArray, IntArray
from gpurel.runs.context import Context
from gpurel.runs.runner import Runner
from gpurel.runs.stopping import BUDGET

_WEIGHT_BITS = 24
_MOST_POWER = 0.8
_PILOT_COST = 2e8
_PILOT_TRIALS = 256
_CUT_DRAWS = 8

# Marks rise by this factor in depth, and twice over while they are deep.
_RAISING, _DEEP = 0.8, 2.8
_DEAREST_TRIAL, _DEAREST_BLIND_TRIAL = BUDGET / 1500, BUDGET / 15_000
_GOOD_EFFICIENCY = 0.25
# Thinning takes marks back, so beyond this, more marks gain nothing.
_MOST_THINNED = 0.08
# With less, a trial's chance is the sum of so many cuts that a limit on each says too little.
_LEAST_EFFICIENCY = 0.02
# On a smaller network the other estimators can be afforded, and may see more.
_FEWEST_FOR_A_BOUND = 50_000


class Tuner:
    def __init__(
        self, contractor: Contractor, chances: FloatArray, context: Context, share_of_budget: float
    ) -> None:
        self._contractor, self._watch = contractor, context.watch
        self._marking = Marking(contractor, chances, context.watch)
        self._search = Search(contractor, context, share_of_budget)
        self._loss = Loss.of_outages(contractor.problem)
        self._raised = np.zeros(len(chances))
        self._pilot_work = 0.0
        self.least_cut = 1
        """For alike elements: no smaller cut is likely to exist."""

    @classmethod
    @contextmanager
    def opened(
        cls,
        problem: Problem,
        chances: FloatArray,
        context: Context,
        runner: Runner,
        share_of_budget: float = 1,
    ) -> Iterator["Tuner"]:
        with context.here(problem, 0) as backend:
            contractor = Contractor(problem, backend, context.threads)
            tuner = cls(contractor, chances, context, share_of_budget)
            yield tuner
        runner.planning += tuner._search.work + tuner._pilot_work

    def first_stage(self) -> Stage | None:
        """At the chances that were given. None if another estimator should have the job."""
        if not self._marking.begin():
            return None
        stage = self._searched(self._pilot(self._marking.usual_depth))
        may_rise = True
        while may_rise and self._is_slow(stage):
            stage, may_rise = self._with_more_marks(stage)
        is_small = len(self._marking.costs) < _FEWEST_FOR_A_BOUND
        return None if stage.is_blind and is_small else stage

    def can_reach(self, depth: float) -> bool:
        return depth > 0 and self._marking.is_affordable(self._marks_depth(depth))

    def stage_after(self, known: Stage, depth: float, *, is_aimed_at: bool) -> Stage:
        """At another depth. It is searched too, unless its trials are enough by themselves."""
        stage = carried_over(known, self._pilot(depth, known), self._loss)
        has_room = self._room(stage, _PILOT_TRIALS) > self._search.small_room(stage.chance)
        if depth > known.depth and stage.efficiency < _GOOD_EFFICIENCY:
            # Smaller cuts have come to the fore.
            return self._searched(stage)
        return self._searched(stage, is_aimed_at=is_aimed_at) if has_room else stage

    def experiments(
        self, stages: dict[int, Stage], use: Use, draws: int, column_of: IntArray | None = None
    ) -> list[Experiment]:
        """One for each stage, at the level that names it. They share all marks that were raised."""
        columns = 0 if column_of is None else int(column_of.max()) + 1
        plan, experiments = self._marks(next(iter(stages.values())).depth).plan, []
        for level, stage in stages.items():
            recipe = replace(self._recipe(stage.depth, use, draws), column_of=column_of)
            tuning = self._tuning(stage)._replace(cost=stage.cost * (0.85 + 0.15 * max(1, draws)))
            least = self._room(stage, TRY_OUT_TRIALS) * stage.is_blind
            scales = (_WEIGHT_BITS - math.frexp(max(stage.chance, least, LEAST_CHANCE))[1],)
            table = partial(table_of, recipe)
            experiments.append(
                Experiment("contraction", level, (), scales, columns, table, tuning, plan)
            )
        return experiments

    def likely_cuts(self, stage: Stage) -> Iterator[IntArray]:
        """Minimal ones. Higher chances keep their order, and show more of them."""
        # With no known cut marked, those that it outweighs show too.
        usual = Marks.of(self._marking.chances(self._marks_depth(stage.depth)))
        yield from self._drawn_cuts(stage, usual)
        for depth in filter(self.can_reach, stage.depth * np.array([1, 0.7, 0.5])):
            stage = stage if depth == stage.depth else self._pilot(depth, stage)
            yield from self._drawn_cuts(stage, stage.marks)

    def _drawn_cuts(self, stage: Stage, marks: Marks) -> Iterator[IntArray]:
        recipe = self._recipe(stage.depth, Use.CUTS, _CUT_DRAWS, marks)
        for word in self._try_out(recipe, stage.cost * _CUT_DRAWS, stage.chance * 1e-30):
            cuts = np.split(word.notes.astype(np.int64), np.flatnonzero(word.notes == PERFECT) + 1)
            yield from (cut[:-1] for cut in cuts[:-1])

    def _pilot(
        self, depth: float, known: Stage | None = None, raised: FloatArray | None = None
    ) -> Stage:
        recipe = self._recipe(depth, Use.ESSENTIALS, 1, self._marks(depth, raised))
        cost, guess = self._marking.at(self._marks_depth(depth)).cost, 0.0
        if known:
            cost = known.cost
            guess = known.chance * math.exp(min(0, known.depth - depth) * known.cut_size)
        words = self._try_out(recipe, cost, guess * 1e-9)
        stage = Stage.of(recipe, words, self._marking.mask_cost)
        return replace(stage, learned=known.lasting) if known else stage

    def _searched(self, stage: Stage, *, is_aimed_at: bool = True) -> Stage:
        try_out = partial(self._pilot, stage.depth, stage)
        stage = self._search.deepen(stage, self._loss, try_out, is_aimed_at=is_aimed_at)
        self._raised = stage.raised
        self.least_cut = max(self.least_cut, self._least_cut(stage))
        return stage

    def _least_cut(self, stage: Stage) -> int:
        """The fewest elements whose costs can add up to the level that was proved."""
        if self._search.has_certain_parts:
            level = min(stage.proved, -math.log(max(stage.chance, LEAST_CHANCE)) - 1)
            return math.ceil(level / stage.depth)
        costs = np.sort(stage.depth + np.log(np.maximum(stage.marks.chances, LEAST_CHANCE)))[::-1]
        return 1 + int(np.searchsorted(np.cumsum(np.maximum(0, costs)), stage.proved - 1e-6))

    def _is_slow(self, stage: Stage) -> bool:
        work = self._search.work_to_aim(stage, stage.chance)
        return (stage.is_blind or work > TRIALS_TO_COME) and not self._search.is_at_its_best(stage)

    def _with_more_marks(self, stage: Stage) -> tuple[Stage, bool]:
        """There may be many cuts, each seldom marked. Also whether more marks have helped."""
        marking, search = self._marking, self._search
        wanted = self._marks_depth(stage.depth)
        wanted *= _RAISING if wanted < _DEEP else _RAISING**2
        most = _DEAREST_BLIND_TRIAL if stage.is_blind else _DEAREST_TRIAL
        if wanted < LEAST_DEPTH or marking.at(wanted).cost > most:
            return stage, False
        before, marking.depth = (marking.depth, self._raised), wanted
        self._raised = np.where(self._raised > marking.chances(wanted), self._raised, 0)
        if (after := self._pilot(stage.depth, stage)).thinned <= _MOST_THINNED:
            after = self._searched(carried_over(stage, after, self._loss))
            stage = search.informed(stage, after, self._loss)
            mean = max(stage.chance, after.chance)
            is_quicker = search.work_to_aim(after, mean) < search.work_to_aim(stage, mean)
            # While nothing is seen, the answer is a bound, and thinning can loosen that.
            sees_more = stage.is_blind and (not after.is_blind or after.power <= stage.power)
            if sees_more or (is_quicker and not stage.is_blind):
                return after, True
        marking.depth, self._raised = before
        return stage, False

    def _marks_depth(self, depth: float) -> float:
        return min(self._marking.depth, _MOST_POWER * depth)

    def _marks(self, depth: float, raised: FloatArray | None = None) -> Marks:
        usual = self._marking.chances(self._marks_depth(depth))
        return Marks.of(usual, self._raised if raised is None else raised)

    def _recipe(
        self, depth: float, use: Use, draws: int, marks: Marks | None = None
    ) -> TableRecipe:
        marks = marks or self._marks(depth)
        hubs = self._marking.survey(marks.chances).hubs
        return TableRecipe(self._marking.costs, depth, marks, hubs, use, draws)

    def _tuning(self, stage: Stage) -> Tuning:
        proved = stage.proved * (stage.efficiency >= _LEAST_EFFICIENCY)
        return Tuning(stage.cost, stage.power, self.least_cut, unseen_below(proved))

    def _room(self, stage: Stage, trials: int) -> float:
        tuning = self._tuning(stage)
        return room_for_unseen(tuning.unseen, tuning.power, trials)

    def _try_out(self, recipe: TableRecipe, cost: float, unit: float) -> Iterator[Solved]:
        step = _PILOT_TRIALS if cost * _PILOT_TRIALS < 3 * _PILOT_COST else _PILOT_TRIALS // 4
        trials = min(TRY_OUT_TRIALS, step * max(1, int(_PILOT_COST / cost / step)))
        self._pilot_work += trials * cost
        span = Span(0, FIRST_TRY_OUT, FIRST_TRY_OUT + trials)
        return self._contractor.solve(
            table_of(recipe), 0, span, max(unit, LEAST_CHANCE), self._watch
        )
