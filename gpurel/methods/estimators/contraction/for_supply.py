"""Contraction for supply. Each trial gives every node of the core its chance of being cut off."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import cache
from typing import NamedTuple

import numpy as np

from gpurel.backends.contraction import Contractor
from gpurel.backends.supply import Outages, Supplier
from gpurel.kernels.chance_tables import ContractionTable, Use
from gpurel.kernels.supply_table import Measure, Order, Total, means
from gpurel.kernels.tally import (
    FIRST_TRY_OUT,
    ROWS,
    TRY_OUT_TRIALS,
    WORD,
    Experiment,
    Span,
    Table,
    Tally,
    Trials,
    Tuning,
)
from gpurel.methods.estimators.base import Estimator
from gpurel.methods.estimators.contraction.marking import Marking
from gpurel.methods.estimators.contraction.stages import DEPTH_OF_THINNING, as_chances, in_steps
from gpurel.methods.targets.cases import FEWEST_MASKS
from gpurel.methods.targets.supply import Supply
from gpurel.model.arrays import FloatArray
from gpurel.runs.runner import Runner
from gpurel.runs.stopping import BUDGET

# Of a usual element. The highest is taken that costs at most so much for each element.
_USUAL_MARKS = 0.01, 0.03, 0.06, 0.1, 0.15, 0.2, 0.25, 0.3, 0.35, 0.42, 0.5, 0.6, 0.7, 0.84, 1
_MOST_COST, _ANY_COST = 12, 1e5
_MOST_THINNED = 0.05
# A cut is all marked in about this many times its share of the trials. Fewer are tried in turn.
_MARKS_PER_SHARE = 16, 4, 1
_USUAL_CUT_SIZE = 3
_DEARER_WHEN_RAISED = 6
_PILOT_COST, _FIRST_COST = BUDGET / 30, BUDGET / 8
_MOST_FIRST_TRIALS = 2**16
_LANES_TO_A_DRAW_FOR_A_CURVE = 4
_POWER_STEPS = 1000


class SupplyContraction(Estimator[Supply]):
    serves, methods, kernel = Supply, ("auto", "exact", "masks", "orderings", "rare"), "supply"

    def start(self, runner: Runner) -> Trials:
        with Plan.made(self.target) as plan:
            runner.planning += plan.work
        experiment, effort = plan.experiment(), self.target.effort
        affordable = min(_MOST_FIRST_TRIALS, int(_FIRST_COST / plan.pilot.cost))
        trials = min(effort.trials or affordable, affordable) if effort.aim else effort.trials
        return {experiment: max(FEWEST_MASKS, trials or 0)}


class _Pilot(NamedTuple):
    marks: FloatArray
    tally: Tally
    cost: float
    thinned: float


class Plan:
    """Chooses the marks, by pilots that are the same under any seed."""

    def __init__(self, target: Supply, contractor: Contractor) -> None:
        assert target.core
        core, empty = target.core, np.zeros(0)
        self._target, self._supplier, self.work = target, Supplier(contractor), 0.0
        self._order = Order(
            target.feed, core.nodes, core.elements, target.loads, empty, empty, 0, False
        )
        chances = target.feed.chances[core.elements, 0]
        is_open = (chances > 0) & (chances < 1)
        usual = float(np.median(chances[is_open])) if is_open.any() else 0.5
        self._marking = Marking(contractor, np.where(is_open, chances, usual), target.context.watch)
        self._depth, self._power = -math.log(usual), 1.0
        self.pilot = self._try(chances, WORD)
        if target.method == "masks":
            return
        most = max(_MOST_COST * len(chances) + _ANY_COST, 2 * self.pilot.cost)
        for power in (math.log(mark, usual) for mark in _USUAL_MARKS if mark > usual):
            pilot = self._try(np.where(chances > 0, chances**power, 0), WORD)
            if pilot.cost > most or pilot.thinned > _MOST_THINNED:
                break
            self.pilot, self._power = pilot, abs(power)
        self._raise_marks_on_weighty_cuts(most * _DEARER_WHEN_RAISED)

    @classmethod
    @contextmanager
    def made(cls, target: Supply) -> Iterator["Plan"]:
        with target.context.here(target.problem, 0) as backend:
            yield cls(target, Contractor(target.problem, backend, target.context.threads))

    def experiment(self) -> Experiment:
        target, pilot = self._target, self.pilot
        every = 1 if target.asked else _LANES_TO_A_DRAW_FOR_A_CURVE
        table, order = self._with_marks(pilot.marks)
        order = replace(
            order,
            limits=target.limits,
            lanes_to_a_draw=every,
            weighs_elements=target.has_importance,
        )
        # Thinning takes marks back, and the room for an unseen cut counts on them.
        power = min(1, self._power + pilot.thinned * DEPTH_OF_THINNING / self._depth)
        steps = max(1, math.ceil(power * _POWER_STEPS))
        cost = pilot.cost + 12 * len(target.feed.demands) / every
        tuning = Tuning(cost, steps / _POWER_STEPS, 0, ((1.0, 1.0),))
        make_table = cache(lambda: order.after(table))
        return Experiment("supply", 0, (), (steps, every), len(order.nodes), make_table, tuning)

    def outages(self, count: int, seed: int) -> list[Outages]:
        """With their failures, word by word. The plan must still be open."""
        table, order = self._with_marks(self.pilot.marks)
        order, target = replace(order, lanes_to_a_draw=1), self._target
        trials, watch = Span(seed, 0, count + -count % WORD), target.context.watch
        return self._supplier.run(table, order, target.solved, trials, watch, with_failures=True)[1]

    def _raise_marks_on_weighty_cuts(self, most_cost: float) -> None:
        """A cut with the share s of the unserved demand, marked in m, adds s²/m to the variance."""
        target, size = self._target, len(self.pilot.marks)
        trials = (
            int(np.clip(_PILOT_COST / self.pilot.cost, 8 * WORD, TRY_OUT_TRIALS)) // WORD * WORD
        )
        known = target.solved.mean_size() + self._order.loads[:, 0] @ target.facts["own_outages"][0]
        for _ in range(2):
            self.pilot = pilot = self._try(self.pilot.marks, trials, weighs_elements=True)
            unserved = _total(pilot.tally, Total.UNSERVED) + known
            gains = means(pilot.tally, Measure.GAIN, size) * self._order.loads[:, 0].sum()
            for times in _MARKS_PER_SHARE if unserved else ():
                wanted = np.minimum(1, times * gains / unserved) ** (1 / _USUAL_CUT_SIZE)
                if not (wanted > 1.2 * pilot.marks).any():
                    return
                raised = self._try(np.maximum(pilot.marks, wanted), WORD)
                if raised.cost <= most_cost and raised.thinned <= _MOST_THINNED:
                    self.pilot = raised
                    break
            else:
                return

    def _try(self, wanted: FloatArray, trials: int, *, weighs_elements: bool = False) -> _Pilot:
        table, order = self._with_marks(as_chances(in_steps(wanted)))
        order, target = replace(order, weighs_elements=weighs_elements), self._target
        span = Span(0, FIRST_TRY_OUT, FIRST_TRY_OUT + trials)
        tally = self._supplier.run(table, order, target.solved, span, target.context.watch)[0]
        cost = self._marking.mask_cost + 3 * len(order.nodes) + _total(tally, Total.WORK)
        self.work += trials * cost
        return _Pilot(order.marks, tally, cost, _total(tally, Total.THINNED))

    def _with_marks(self, marks: FloatArray) -> tuple[Table, Order]:
        hubs = ContractionTable(self._marking.survey(marks).hubs, Use.ESSENTIALS, 0, np.zeros(0))
        return hubs.pack(marks), replace(self._order, marks=marks)


def _total(tally: Tally, total: Total) -> float:
    return float(means(tally, Measure.TOTALS, (total + 1) * ROWS)[-ROWS:].sum())
