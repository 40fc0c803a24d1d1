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
from gpurel.methods.estimators.contraction.marking import LEAST_DEPTH, Marking
from gpurel.methods.estimators.contraction.search import Search
from gpurel.methods.estimators.contraction.stages import (
    DEPTH_OF_THINNING,
    LEAST_CHANCE,
    Marks,
    Stage,
    Steps,
    as_chances,
    in_steps,
    room_for_unseen,
    table_of,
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

_FIRST_MASKS = 16
_LEAST_SEARCH, _USUAL_SEARCH, _LONGEST_SEARCH = BUDGET / 100, BUDGET, 2 * BUDGET
_SHARE_OF_TIME_LIMIT = 0.4
# The search goes on until the room for an unseen cut is this share of the precision, once the
# trials have had this much work.
_ROOM, _TRIALS_TO_COME = 1 / 8, BUDGET / 5
_HOPELESS = 100
_PRECISION_WITH_NO_AIM = 0.05
_GROWTHS = 1.2, 1.5, 2, 2.5

_MASKS_BEFORE_RAISING = 50
# Marks rise by this factor in depth, and twice over while they are deep.
_RAISING, _DEEP = 0.8, 2.8
_DEAREST_TRIAL, _DEAREST_BLIND_TRIAL = BUDGET / 1500, BUDGET / 15_000
_GOOD_EFFICIENCY = 0.25
# Thinning takes marks back, and the room for an unseen cut counts on them.
_MOST_THINNED = 0.08
# With less, outages come from more than the cuts that the search looks for.
_LEAST_EFFICIENCY = 0.02
# On a smaller network the other estimators can be afforded, and may see more.
_FEWEST_FOR_A_BOUND = 50_000


class Tuner:
    def __init__(self, contractor: Contractor, chances: FloatArray, context: Context) -> None:
        self._contractor, self._watch = contractor, context.watch
        self._marking = Marking(contractor, chances, context.watch)
        self.search = Search(contractor, self._marking, context.watch)
        aim, limit = context.effort.aim, context.effort.time_limit or math.inf
        usual = _LONGEST_SEARCH if aim and not aim.is_default else _USUAL_SEARCH
        self._search_budget = min(usual, _SHARE_OF_TIME_LIMIT * limit * 1e9)
        self._precision = aim.precision if aim else _PRECISION_WITH_NO_AIM
        self._pilot_work = 0.0
        self._last_pilot: tuple[float, bytes] | None = None

    @classmethod
    @contextmanager
    def opened(
        cls, problem: Problem, chances: FloatArray, context: Context, runner: Runner
    ) -> Iterator["Tuner"]:
        with context.here(problem, 0) as backend:
            tuner = cls(Contractor(problem, backend, context.threads), chances, context)
            yield tuner
        runner.planning += tuner.search.work + tuner._pilot_work

    def first_stage(self, share_of_budget: float = 1) -> Stage | None:
        """At the chances that were given. None if another estimator should have the job."""
        if not self._marking.begin():
            return None
        depth = self._marking.usual_depth
        stage = self.stage_after(Stage(depth, np.zeros(self._contractor.spare + 2)), depth)
        masks, budget, may_raise = _FIRST_MASKS, self._search_budget * share_of_budget, True
        while masks:
            self.search.look(masks, depth, self._marks_depth(depth), stage.fatal)
            stage = self.stage_after(self._with_known_cuts(stage), depth)
            while may_raise and self._needs_more_marks(stage, budget):
                raised = self._with_more_marks(stage, budget)
                stage, may_raise = raised or stage, raised is not None
            masks = self._next_masks(stage, budget)
        is_small = len(self._marking.costs) < _FEWEST_FOR_A_BOUND
        return None if stage.is_blind and is_small else stage

    def can_reach(self, depth: float) -> bool:
        return depth > 0 and self._marking.is_affordable(self._marks_depth(depth))

    def stage_after(self, known: Stage, depth: float) -> Stage:
        """From a pilot, with the marks that suit a stage that is near."""
        steps = self._steps(known, depth)
        if self._last_pilot == (pilot := (depth, steps.tobytes())):
            return known
        self._last_pilot = pilot
        cost = known.cost or self._marking.at(self._marks_depth(depth)).cost
        guess = known.chance * math.exp(min(0, known.depth - depth) * known.cut_size)
        words = self._try_out(self._marks(steps, depth, Use.ESSENTIALS, 1), cost, guess * 1e-9)
        return Stage.of_pilot(depth, words, self._marking.mask_cost)

    def experiment(
        self, stage: Stage, level: int, use: Use, draws: int, column_of: IntArray | None = None
    ) -> Experiment:
        stage = self._with_known_cuts(stage)
        marks = self._marks(self._steps(stage, stage.depth), stage.depth, use, draws)
        tuning = self._tuning(stage)._replace(cost=stage.cost * (0.85 + 0.15 * max(1, draws)))
        least = room_for_unseen(tuning, TRY_OUT_TRIALS) * stage.is_blind
        scale = _WEIGHT_BITS - math.frexp(max(stage.chance, least, LEAST_CHANCE))[1]
        columns = 0 if column_of is None else int(column_of.max()) + 1
        make_table = partial(table_of, replace(marks, column_of=column_of))
        return Experiment("contraction", level, (), (scale,), columns, make_table, tuning)

    def likely_cuts(self, stage: Stage) -> Iterator[IntArray]:
        """Minimal ones. Higher chances keep their order, and show more of them."""
        # With no known cut marked, those that it outweighs show too.
        usual = in_steps(self._marking.chances(self._marks_depth(stage.depth)))
        yield from self._drawn_cuts(usual, stage)
        for depth in filter(self.can_reach, stage.depth * np.array([1, 0.7, 0.5])):
            stage = self.stage_after(stage, depth)
            yield from self._drawn_cuts(self._steps(stage, depth), stage)

    def _drawn_cuts(self, steps: Steps, stage: Stage) -> Iterator[IntArray]:
        marks = self._marks(steps, stage.depth, Use.CUTS, _CUT_DRAWS)
        for word in self._try_out(marks, stage.cost * _CUT_DRAWS, stage.chance * 1e-30):
            cuts = np.split(word.notes.astype(np.int64), np.flatnonzero(word.notes == PERFECT) + 1)
            yield from (cut[:-1] for cut in cuts[:-1])

    def _next_masks(self, stage: Stage, budget: float) -> int:
        """For the search, or 0 once it has done enough, or all that would help."""
        search, most = self.search, budget / self.search.work

        def is_enough(growth: float) -> bool:
            if self._contractor.problem.has_risks:
                return stage.efficiency > _GOOD_EFFICIENCY and search.work > 10 * _LEAST_SEARCH
            return self._trials_for_room(stage, growth) * stage.cost <= _TRIALS_TO_COME

        is_begun = search.work > _LEAST_SEARCH * (1 if stage.efficiency > _GOOD_EFFICIENCY else 5)
        room, least = (room_for_unseen(self._tuning(stage, g), TRY_OUT_TRIALS) for g in (1, most))
        is_futile = least > room / 2 or least > _HOPELESS * stage.chance
        if most < _GROWTHS[0] or (is_begun and is_enough(1)) or (is_futile and most < 5):
            return 0
        growth = next(filter(is_enough, _GROWTHS), _GROWTHS[-1]) if is_begun else _GROWTHS[-1]
        return max(_FIRST_MASKS, int(search.masks * (min(growth, most) - 1)))

    def _trials_for_room(self, stage: Stage, growth: float) -> float:
        """Until the room for an unseen cut is small, after a search so many times as long."""
        tuning, wanted = self._tuning(stage, growth), _ROOM * self._precision * stage.chance
        counts = (int(_PILOT_TRIALS * 2 ** (step / 2)) for step in range(200))
        return next((each for each in counts if room_for_unseen(tuning, each) <= wanted), math.inf)

    def _work_to_aim(self, stage: Stage, budget: float) -> float:
        for_spread = (2 / self._precision) ** 2 * (1 / max(stage.efficiency, 1e-9) - 1)
        for_room = self._trials_for_room(stage, max(1, budget / self.search.work))
        return stage.cost * max(for_spread, for_room, TRY_OUT_TRIALS)

    def _needs_more_marks(self, stage: Stage, budget: float) -> bool:
        """There may be many cuts, each seldom marked, or no giant to search beside."""
        is_slow = stage.is_blind or self._work_to_aim(stage, budget) > _TRIALS_TO_COME
        return is_slow and self.search.masks > _MASKS_BEFORE_RAISING

    def _with_more_marks(self, stage: Stage, budget: float) -> Stage | None:
        """None if they would not help."""
        marking, before = self._marking, self._marking.depth
        wanted = self._marks_depth(stage.depth)
        wanted *= _RAISING if wanted < _DEEP else _RAISING**2
        most = _DEAREST_BLIND_TRIAL if stage.is_blind else _DEAREST_TRIAL
        if wanted < LEAST_DEPTH or marking.at(wanted).cost > most:
            return None
        work, marking.depth = self._work_to_aim(stage, budget), wanted
        raised = self.stage_after(stage, stage.depth)
        is_quicker = self._work_to_aim(raised, budget) < work
        if raised.thinned <= _MOST_THINNED and (stage.is_blind or is_quicker):
            return raised
        marking.depth = before
        return None

    def _with_known_cuts(self, stage: Stage) -> Stage:
        return replace(stage, fatal=self.search.with_known_cuts(stage.depth, stage.fatal))

    def _marks_depth(self, depth: float) -> float:
        return min(self._marking.depth, _MOST_POWER * depth)

    def _steps(self, known: Stage, depth: float) -> Steps:
        return in_steps(self.search.marks(known.depth, self._marks_depth(depth), known.fatal))

    def _marks(self, steps: Steps, depth: float, use: Use, draws: int) -> Marks:
        hubs = self._marking.survey(as_chances(steps)).hubs
        return Marks(self._marking.costs, depth, steps, hubs, use, draws)

    def _tuning(self, stage: Stage, growth: float = 1) -> Tuning:
        marks_depth, unseen = self._marks_depth(stage.depth), [(1.0, 1.0)]
        # A flow takes each link of a group to fail alone, so the search vouches for nothing there.
        if stage.efficiency >= _LEAST_EFFICIENCY and not self._contractor.problem.has_risks:
            unseen = self.search.unseen(stage.depth, marks_depth, stage.fatal, growth)
        power = min(1, (marks_depth + stage.thinned * DEPTH_OF_THINNING) / stage.depth)
        return Tuning(stage.cost, power, self.search.least_cut(), tuple(unseen))

    def _try_out(self, marks: Marks, cost: float, unit: float) -> Iterator[Solved]:
        step = _PILOT_TRIALS if cost * _PILOT_TRIALS < 3 * _PILOT_COST else _PILOT_TRIALS // 4
        trials = min(TRY_OUT_TRIALS, step * max(1, int(_PILOT_COST / cost / step)))
        self._pilot_work += trials * cost
        span = Span(0, FIRST_TRY_OUT, FIRST_TRY_OUT + trials)
        return self._contractor.solve(
            table_of(marks), 0, span, max(unit, LEAST_CHANCE), self._watch
        )
