"""Plans contraction, by short pilots and a search for cuts. They are the same under any seed."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import lru_cache, partial

import numpy as np

from gpurel.backends.contraction import Contractor, Solved
from gpurel.kernels.chance_tables import ContractionTable, Use
from gpurel.kernels.problem import PERFECT, Problem
from gpurel.kernels.tally import (
    FIRST_TRY_OUT,
    POPULATION,
    TRY_OUT_TRIALS,
    Experiment,
    Span,
    Table,
    Tuning,
)
from gpurel.methods.estimators.contraction.marking import Marking
from gpurel.methods.estimators.contraction.search import MISSES, Search
from gpurel.model.arrays import FloatArray, IntArray
from gpurel.runs.context import Context
from gpurel.runs.stopping import BUDGET

_WEIGHT_BITS = 24
_MOST_POWER = 0.8
# Marks come in steps of a factor 2^(1/8), so that a table has few kinds.
_STEPS_IN_A_DOUBLING = 8
_LEAST_MARK = 2.0**-16
_LEAST_CHANCE = 1e-280
_PILOT_COST = 2e8
_FEWEST_PILOT_TRIALS = 256
_FIRST_MASKS = 16
_SHARE_OF_TIME_LIMIT = 0.3
# The search ends once the room for an unseen cut is such a share of the chance, after such work.
_ENOUGH_SEARCH = ((0.0005, 0.01), (0.003, 0.25), (0.01, 0.6), (math.inf, 1.0))
_SEARCH_BUDGET = BUDGET
_FEWEST_HITS = 4
_CUT_DRAWS = 8


@dataclass(frozen=True, eq=False)
class Stage:
    """Where elements fail at one depth: see marking.py."""

    depth: float
    fatal: FloatArray
    """For each loss, the chance that the network is down once that much is lost."""
    hits: float = 0
    """As many equal trials would have told as much as its pilot did."""
    cut_size: float = 0
    """The mean number of essential elements, which is the slope of ln(chance) against the depth."""
    cost: float = 0

    @property
    def chance(self) -> float:
        return float(self.fatal[0])

    @property
    def is_usable(self) -> bool:
        return self.hits >= _FEWEST_HITS and self.chance > _LEAST_CHANCE


def room_for_unseen(tuning: Tuning, trials: int) -> float:
    """What one more trial could add, by a cut that neither the plan nor the trials have met."""
    missed_by_plan = max(min(total, chance / trials) for total, chance in tuning.unseen)
    return min(missed_by_plan, float((MISSES / trials) ** (1 / tuning.power)) / MISSES)


class Tuner:
    def __init__(self, contractor: Contractor, chances: FloatArray, context: Context) -> None:
        self._contractor, self._watch, self._effort = contractor, context.watch, context.effort
        self.marking = Marking(contractor, chances, context.watch)
        self._search = Search(contractor, self.marking, context.watch)
        self._piloted: tuple[float, bytes] | None = None

    @classmethod
    @contextmanager
    def opened(cls, problem: Problem, chances: FloatArray, context: Context) -> Iterator["Tuner"]:
        with context.here(problem, 0) as backend:
            yield cls(Contractor(problem, backend, context.threads), chances, context)

    def first_stage(self, share_of_budget: float = 1) -> Stage | None:
        """At the chances that were given. None if contraction cannot see the outages there."""
        if self.marking.depth is None:
            return None
        depth, search, limit = self.marking.usual_depth, self._search, self._effort.time_limit
        budget = share_of_budget * min(
            _SEARCH_BUDGET, _SHARE_OF_TIME_LIMIT * (limit or math.inf) * 1e9
        )
        stage = self.stage_after(
            Stage(depth, np.append(np.zeros(self._contractor.spare + 1), 1)), depth
        )
        masks = _FIRST_MASKS
        while True:
            search.look(masks, depth, self._marks_depth(depth), stage.fatal)
            stage = self.stage_after(self._with_known_cuts(stage), depth)
            room = room_for_unseen(self._tuning(stage), int(0.2 * BUDGET / stage.cost) + 1)
            spent, chance = search.work / budget, max(stage.chance, _LEAST_CHANCE)
            is_hopeless = math.exp(-depth * search.cheapest_missable(1 / spent)) > 100 * chance
            if any(room <= share * chance and spent >= least for share, least in _ENOUGH_SEARCH):
                break
            if is_hopeless and spent > 0.1:
                break
            masks = max(_FIRST_MASKS, int(search.masks * min(1.5, 1.02 / spent - 1)))
        return stage if stage.is_usable else None

    def least_cut(self) -> int:
        return self._search.least_cut()

    def can_reach(self, depth: float) -> bool:
        return self.marking.is_affordable(self._marks_depth(depth))

    def stage_after(self, known: Stage, depth: float) -> Stage:
        """From a pilot, whose marks are those of a stage that is near."""
        marks = self._marks(known, depth)
        if self._piloted == (plan := (depth, marks.tobytes())):
            return known
        self._piloted = plan
        cost = known.cost or self.marking.at(self._marks_depth(depth)).cost
        trials = min(TRY_OUT_TRIALS, max(_FEWEST_PILOT_TRIALS, int(_PILOT_COST / cost)))
        unit = max(
            _LEAST_CHANCE,
            known.chance * math.exp(min(0, known.depth - depth) * known.cut_size) * 1e-9,
        )
        words = list(self._try_out(marks, depth, Use.ESSENTIALS, 1, trials, unit))
        chances = np.concatenate([word.chances for word in words])
        by_loss = np.sum([word.by_loss for word in words], axis=0) / len(chances)
        cost = self.marking.mask_cost + sum(word.work for word in words) / len(chances)
        if not chances.any():
            return Stage(depth, np.cumsum(by_loss[::-1]), cost=cost)
        essential = sum(word.chances[word.lanes].sum() for word in words) / chances.sum()
        hits = 1 / np.sum((chances / chances.sum()) ** 2)
        return Stage(depth, np.cumsum(by_loss[::-1]), float(hits), float(essential), cost)

    def experiment(
        self, stage: Stage, level: int, use: Use, draws: int, column_of: IntArray | None = None
    ) -> Experiment:
        stage = self._with_known_cuts(stage)
        marks = self._marks(stage, stage.depth)
        plan = _Plan(
            self.marking.costs,
            stage.depth,
            marks,
            self.marking.survey(self._as_chances(marks)).hubs,
        )
        return Experiment(
            "contraction",
            level,
            scales=(_WEIGHT_BITS - math.frexp(stage.chance)[1],),
            columns=0 if column_of is None else int(column_of.max()) + 1,
            make_table=partial(_table, replace(plan, use=use, draws=draws, column_of=column_of)),
            tuning=self._tuning(stage)._replace(cost=stage.cost * (1 + 0.15 * max(0, draws - 1))),
        )

    def likely_cuts(self, stage: Stage) -> Iterator[IntArray]:
        """Minimal ones. Higher chances keep their order, and show more of them."""
        for depth in filter(self.can_reach, stage.depth * np.array([1, 0.7, 0.5])):
            stage = self.stage_after(stage, depth)
            marks = self._marks(stage, depth)
            for word in self._try_out(
                marks, depth, Use.CUTS, _CUT_DRAWS, POPULATION, stage.chance * 1e-6
            ):
                ends = np.flatnonzero(word.notes == PERFECT)
                yield from (
                    cut[:-1].astype(np.int64) for cut in np.split(word.notes, ends + 1)[:-1]
                )

    def _with_known_cuts(self, stage: Stage) -> Stage:
        return replace(stage, fatal=self._search.with_known_cuts(stage.depth, stage.fatal))

    def _marks_depth(self, depth: float) -> float:
        assert self.marking.depth
        return min(self.marking.depth, _MOST_POWER * depth)

    def _marks(self, stage: Stage, depth: float) -> IntArray:
        """In steps below 1."""
        marks = self._search.marks(stage.depth, self._marks_depth(depth), stage.fatal)
        steps = -_STEPS_IN_A_DOUBLING * np.log2(np.maximum(marks, _LEAST_MARK))
        return np.where(marks > 0, steps + 1e-6, _NEVER).astype(np.uint8)

    def _tuning(self, stage: Stage) -> Tuning:
        marks_depth, search = self._marks_depth(stage.depth), self._search
        unseen = search.unseen(stage.depth, marks_depth, stage.fatal)
        return Tuning(stage.cost, marks_depth / stage.depth, search.least_cut(), tuple(unseen))

    def _try_out(
        self, marks: IntArray, depth: float, use: Use, draws: int, trials: int, unit: float
    ) -> Iterator[Solved]:
        hubs = self.marking.survey(self._as_chances(marks)).hubs
        table = _table(_Plan(self.marking.costs, depth, marks, hubs, use, draws))
        span = Span(0, FIRST_TRY_OUT, FIRST_TRY_OUT + trials - trials % _FEWEST_PILOT_TRIALS)
        return self._contractor.solve(table, 0, span, unit, self._watch)

    @staticmethod
    def _as_chances(steps: IntArray) -> FloatArray:
        return _MARKS[steps]


_NEVER = 255
_MARKS = np.append(np.exp2(-np.arange(_NEVER) / _STEPS_IN_A_DOUBLING), 0)


@dataclass(frozen=True, eq=False)
class _Plan:
    """Small, since each stage keeps one."""

    costs: FloatArray
    depth: float
    marks: IntArray
    hubs: IntArray
    use: Use = Use.ESSENTIALS
    draws: int = 0
    column_of: IntArray | None = None


@lru_cache(maxsize=1)
def _table(plan: _Plan) -> Table:
    marks, chances = _MARKS[plan.marks], np.exp(-plan.depth * plan.costs)
    if_marked = np.minimum(1, np.divide(chances, marks, out=0 * marks, where=marks > 0))
    return ContractionTable(plan.hubs, plan.use, plan.draws, if_marked).pack(marks, plan.column_of)
