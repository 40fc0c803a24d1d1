"""Chooses the marks for trials of the chance that more is lost than the network can spare."""

import math
from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from gpurel.backends.machine import LocalMachine
from gpurel.kernels.experiments.base import Fields
from gpurel.kernels.experiments.contraction.base import Tuning
from gpurel.kernels.experiments.contraction.marks import Marks
from gpurel.kernels.experiments.contraction.outages import Notes, OutageSetup, OutageWord
from gpurel.kernels.problem import PERFECT
from gpurel.kernels.tally import TRY_OUT_TRIALS
from gpurel.methods.estimators.contraction.losses import Loss
from gpurel.methods.estimators.contraction.marking import LEAST_DEPTH
from gpurel.methods.estimators.contraction.pilots import LEAST_CHANCE, OutagePilot, unseen_below
from gpurel.methods.estimators.contraction.plans import Choice
from gpurel.methods.estimators.contraction.search import TRIALS_TO_COME, carried_over
from gpurel.methods.estimators.contraction.tuner import Tuner
from gpurel.model.arrays import FloatArray, IntArray
from gpurel.runs.context import Context
from gpurel.runs.stopping import BUDGET

# A usual trial's result is this many bits in a tally. Rounding is then lost in the sampling error.
_WEIGHT_BITS = 24
# An element is marked with at least its chance to this power. Nearer 1, a trial is a plain mask.
_MOST_POWER = 0.8
# A pilot gets about 0.1 s of work, in steps of so many trials, or of a quarter if those are dear.
_PILOT_COST, _PILOT_TRIALS = 1e8, 256
# To list the likeliest cuts, this many outages are drawn from each pilot trial.
_CUT_DRAWS = 8
# Drawing one outage takes about this share of a pilot trial's work.
_SHARE_FOR_A_DRAW = 0.15

# More marks lower the depth by this factor. Deeper than _DEEP, one such step changes too little to
# be worth its pilot, so two are taken at once.
_RAISING, _DEEP = 0.8, 2.8
# The default budget must pay for enough trials. Where none has seen an outage, the answer is a
# bound that falls with their number, so they must be cheaper.
_DEAREST_TRIAL, _DEAREST_BLIND_TRIAL = BUDGET / 1500, BUDGET / 15_000
# Thinning takes marks back. Once it hits this share of them, more marks gain nothing.
_MOST_THINNED = 0.08
# With less, a trial's chance is the sum of so many cuts that a limit on each says too little.
_LEAST_EFFICIENCY = 0.02
# On a smaller network the other estimators can be afforded, and may see more.
_FEWEST_FOR_A_BOUND = 50_000


class OutageTuner(Tuner):
    def __init__(
        self,
        machine: LocalMachine,
        chances: FloatArray,
        context: Context,
        share_of_budget: float = 1,
    ) -> None:
        super().__init__(machine, chances, context, share_of_budget)
        self._loss = Loss.of_outages(machine.problem)
        self._raised = np.zeros(len(chances))
        self.least_cut = 1
        """For alike elements: no smaller cut is likely to exist."""

    def first_stage(self) -> OutagePilot | None:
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

    def stage_after(self, known: OutagePilot, depth: float, *, is_aimed_at: bool) -> OutagePilot:
        """At another depth. It is searched too, unless its trials are enough by themselves."""
        stage = carried_over(known, self._pilot(depth, known), self._loss)
        has_room = self._room(stage, _PILOT_TRIALS) > self._search.small_room(stage.chance)
        return self._searched(stage, is_aimed_at=is_aimed_at) if has_room else stage

    def choice(self, stage: OutagePilot) -> Choice:
        """Call it once all stages are planned, since they share the marks that were raised."""
        marks, least = self._marks(stage.depth), self._room(stage, TRY_OUT_TRIALS) * stage.is_blind
        scale = _WEIGHT_BITS - math.frexp(max(stage.chance, least, LEAST_CHANCE))[1]
        return Choice(marks, self._hubs(marks), self._tuning(stage), stage.depth, scale)

    def likely_cuts(self, stage: OutagePilot) -> Iterator[IntArray]:
        """Minimal ones. Higher chances keep their order, and show more of them."""
        # With no known cut marked, those that it outweighs show too.
        usual = Marks.of(self._marking.chances(self._marks_depth(stage.depth)))
        yield from self._drawn_cuts(stage, usual)
        for depth in filter(self.can_reach, stage.depth * np.array([1, 0.7, 0.5])):
            stage = stage if depth == stage.depth else self._pilot(depth, stage)
            yield from self._drawn_cuts(stage, stage.marks)

    def _drawn_cuts(self, stage: OutagePilot, marks: Marks) -> Iterator[IntArray]:
        setup = self._setup(stage.depth, Notes.CUTS, _CUT_DRAWS, marks)
        for word in self._try_out(setup, stage.cost * _CUT_DRAWS, stage.chance * 1e-30):
            cuts = np.split(word.notes.astype(np.int64), np.flatnonzero(word.notes == PERFECT) + 1)
            yield from (cut[:-1] for cut in cuts[:-1])

    def _pilot(
        self, depth: float, known: OutagePilot | None = None, raised: FloatArray | None = None
    ) -> OutagePilot:
        setup = self._setup(depth, Notes.ESSENTIALS, 1, self._marks(depth, raised))
        cost, guess = self._marking.at(self._marks_depth(depth)).cost, 0.0
        if known:
            cost = known.cost
            guess = known.chance * math.exp(min(0, known.depth - depth) * known.cut_size)
        words = self._try_out(setup, cost, guess * 1e-9)
        stage = OutagePilot.of(setup, words, self._marking.mask_cost)
        return replace(stage, learned=known.lasting) if known else stage

    def _searched(self, stage: OutagePilot, *, is_aimed_at: bool = True) -> OutagePilot:
        try_out = partial(self._pilot, stage.depth, stage)
        stage = self._search.deepen(stage, self._loss, try_out, is_aimed_at=is_aimed_at)
        self._raised = stage.raised
        self.least_cut = max(self.least_cut, self._least_cut(stage))
        return stage

    def _least_cut(self, stage: OutagePilot) -> int:
        """The fewest elements whose costs can add up to the level that was proved."""
        if self._search.has_certain_parts:
            level = min(stage.proved, -math.log(max(stage.chance, LEAST_CHANCE)) - 1)
            return math.ceil(level / stage.depth)
        costs = np.sort(stage.depth + np.log(np.maximum(stage.marks.chances, LEAST_CHANCE)))[::-1]
        return 1 + int(np.searchsorted(np.cumsum(np.maximum(0, costs)), stage.proved - 1e-6))

    def _is_slow(self, stage: OutagePilot) -> bool:
        work = self._search.work_to_aim(stage, stage.chance)
        return (stage.is_blind or work > TRIALS_TO_COME) and not self._search.is_at_its_best(stage)

    def _with_more_marks(self, stage: OutagePilot) -> tuple[OutagePilot, bool]:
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

    def _setup(self, depth: float, notes: Notes, draws: int, marks: Marks) -> OutageSetup:
        return OutageSetup(marks, self._hubs(marks), self._marking.costs, depth, notes, draws)

    def _tuning(self, stage: OutagePilot) -> Tuning:
        proved = stage.proved * (stage.efficiency >= _LEAST_EFFICIENCY)
        return Tuning(stage.cost, stage.power, self.least_cut, unseen_below(proved))

    def _room(self, stage: OutagePilot, trials: int) -> float:
        return self._tuning(stage).room(trials)

    def _try_out(self, setup: OutageSetup, cost: float, unit: float) -> Iterator[OutageWord]:
        step = _PILOT_TRIALS if cost * _PILOT_TRIALS < 6 * _PILOT_COST else _PILOT_TRIALS // 4
        trials = min(TRY_OUT_TRIALS, step * max(1, int(_PILOT_COST / cost / step)))
        self._pilot_work += trials * cost
        span = self._pilot_trials(trials)
        return setup.words(self._machine, 0, span, max(unit, LEAST_CHANCE), self._watch)


def prepared(
    choice: Choice, costs: FloatArray, notes: Notes, draws: int, column_of: IntArray | None = None
) -> Fields:
    """The fields of an experiment that runs a choice, and draws so many outages from a trial."""
    setup = OutageSetup(choice.marks, choice.hubs, costs, choice.depth, notes, draws, column_of)
    cost = choice.tuning.cost * (1 - _SHARE_FOR_A_DRAW + _SHARE_FOR_A_DRAW * max(1, draws))
    return {"scale": choice.scale, "tuning": choice.tuning._replace(cost=cost), "setup": setup}
