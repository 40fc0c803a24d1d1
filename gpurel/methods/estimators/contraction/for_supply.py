"""Contraction for supply. Each trial gives every node of the core its chance of being cut off."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import cache, partial

import numpy as np

from gpurel.backends.contraction import Contractor
from gpurel.backends.supply import Outages, Supplier
from gpurel.kernels.chance_tables import ContractionTable, Use
from gpurel.kernels.populations import group_sizes
from gpurel.kernels.supply_table import Measure, Order, Total, exposures, means
from gpurel.kernels.tally import (
    FIRST_TRY_OUT,
    PLAIN_MARKS,
    ROWS,
    TRY_OUT_TRIALS,
    WORD,
    Experiment,
    Span,
    Table,
    Trials,
    Tuning,
)
from gpurel.methods.estimators.base import Estimator
from gpurel.methods.estimators.contraction.losses import Loss
from gpurel.methods.estimators.contraction.marking import Marking
from gpurel.methods.estimators.contraction.pooling import FEWEST_TRIALS, after_earlier_plans
from gpurel.methods.estimators.contraction.search import Search
from gpurel.methods.estimators.contraction.stages import LEAST_CHANCE, Marks, Pilot, unseen_below
from gpurel.methods.estimators.contraction.thinning import Thinning
from gpurel.methods.targets.cases import FEWEST_MASKS
from gpurel.methods.targets.supply import Supply
from gpurel.model.arrays import FloatArray
from gpurel.runs.runner import Runner
from gpurel.runs.stopping import BUDGET

# Of a usual element. The highest is taken that costs at most so much for each element.
_USUAL_MARKS = 0.01, 0.03, 0.06, 0.1, 0.15, 0.2, 0.25, 0.3, 0.35, 0.42, 0.5, 0.6, 0.7, 0.84, 1
_MOST_COST, _ANY_COST = 12, 1e5
_MOST_THINNED = 0.05
_PILOT_COST, _FIRST_COST = BUDGET / 80, BUDGET / 8
_MOST_FIRST_TRIALS = 2**16
_LANES_TO_A_DRAW_FOR_A_CURVE = 4
# The columns of Supply.loads, which are also the first two of Total.
_DEMAND, _CUSTOMERS = 0, 1


class SupplyContraction(Estimator[Supply]):
    serves, methods, kernel = Supply, ("auto", "exact", "masks", "orderings", "rare"), "supply"

    def start(self, runner: Runner) -> Trials:
        with Plan.made(self.target) as plan:
            runner.planning += plan.work
        experiment, effort = plan.experiment(), self.target.effort
        affordable = min(_MOST_FIRST_TRIALS, int(_FIRST_COST / plan.pilot.cost))
        trials = min(effort.trials or affordable, affordable) if effort.aim else effort.trials
        wanted = {experiment: max(FEWEST_MASKS, trials or 0)}
        return after_earlier_plans(wanted, runner, has_aim=bool(effort.aim))


class Plan:
    """Chooses the marks, by pilots and a search for cuts. They are the same under any seed."""

    def __init__(self, target: Supply, contractor: Contractor) -> None:
        assert target.core
        core, empty = target.core, np.zeros(0)
        self._target, self._supplier, self.work = target, Supplier(contractor), 0.0
        self._order = Order(
            target.feed, core.nodes, core.elements, target.loads, empty, empty, empty > 0, 0, False
        )
        self._chances = chances = target.feed.chances[core.elements, 0]
        usual = exposures(np.where(chances < 1, chances, 0))
        self._marking = Marking(contractor, usual, target.context.watch)
        self._levels = 0.0, 0.0
        self._usual_marks = exposures(chances) if target.has_importance else chances
        self.pilot = self._try(Marks.of(self._usual_marks), WORD)
        if target.method != "masks":
            self._raise_usual_marks(math.exp(-self._marking.usual_depth))
            self._search_for_cuts(Search(contractor, target.context))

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
        cost = pilot.cost + 12 * len(target.feed.demands) / every
        by_demand, by_customers = map(unseen_below, self._levels)
        power, usual_power = pilot.power, pilot.usual_power
        tuning = Tuning(cost, power, 0, by_demand, by_customers, usual_power)
        steps = min(PLAIN_MARKS - 1, math.ceil(usual_power * PLAIN_MARKS))
        scales = PLAIN_MARKS if target.method == "masks" else steps, every
        make_table = cache(lambda: order.after(table))
        columns, plan = len(order.nodes), pilot.marks.plan
        return Experiment("supply", 0, (), scales, columns, make_table, tuning, plan)

    def outages(self, count: int, seed: int) -> list[Outages]:
        """With their failures, word by word. The plan must still be open."""
        table, order = self._with_marks(self.pilot.marks)
        order, target = replace(order, lanes_to_a_draw=1), self._target
        trials, watch = Span(seed, 0, count + -count % WORD), target.context.watch
        batch = self._supplier.run(table, order, target.solved, trials, watch, with_failures=True)
        return batch.outages

    def _raise_usual_marks(self, usual_chance: float) -> None:
        chances = self._usual_marks
        most = max(_MOST_COST * len(chances) + _ANY_COST, 2 * self.pilot.cost)
        for power in (math.log(mark, usual_chance) for mark in _USUAL_MARKS if mark > usual_chance):
            marks = np.where(chances > 0, chances ** abs(power), 0)
            pilot = self._try(Marks.of(marks), WORD)
            if pilot.cost > most or pilot.thinned > _MOST_THINNED:
                return
            self.pilot, self._usual_marks = pilot, marks

    def _search_for_cuts(self, search: Search) -> None:
        """For the demand, and again for the customers unless they are spread in the same way."""
        loads, root = self._order.loads[:, :2], int(self._order.nodes.argmax())
        shares = loads / np.maximum(loads.sum(axis=0), LEAST_CHANCE)

        losses = [Loss(np.ascontiguousarray(each), root, None) for each in shares.T]

        def deepened(column: int, raised: FloatArray, learned: FloatArray | float = 0) -> Pilot:
            try_out, is_aimed_at = partial(self._try_raised, column), column == _DEMAND
            first = replace(try_out(raised), learned=learned)
            return search.deepen(first, losses[column], try_out, is_aimed_at=is_aimed_at)

        self.pilot = by_demand = deepened(_DEMAND, np.zeros(len(self._chances)))
        self._levels = by_demand.proved, by_demand.proved
        if not np.allclose(shares[:, _DEMAND], shares[:, _CUSTOMERS], rtol=1e-9, atol=0):
            self.pilot = deepened(_CUSTOMERS, by_demand.raised, by_demand.lasting)
            level = search.confirmed(by_demand.proved, losses[_DEMAND], by_demand, self.pilot)
            self._levels = level, self.pilot.proved
        self.work += search.work

    def _try_raised(self, column: int, raised: FloatArray) -> Pilot:
        trials = int(np.clip(_PILOT_COST / self.pilot.cost, FEWEST_TRIALS, TRY_OUT_TRIALS))
        return self._try(Marks.of(self._usual_marks, raised), trials // WORD * WORD, column)

    def _try(self, marks: Marks, trials: int, column: int = _DEMAND) -> Pilot:
        """Its result is the share of the core's demand, or of its customers, that is cut off."""
        (table, order), target = self._with_marks(marks), self._target
        span = Span(0, FIRST_TRY_OUT, FIRST_TRY_OUT + trials)
        batch = self._supplier.run(table, order, target.solved, span, target.context.watch)
        by_group = means(batch.tally, Measure.TOTALS, Total.FIRST_LIMIT * ROWS).reshape(-1, ROWS)
        cost = self._marking.mask_cost + 3 * len(order.nodes) + float(by_group[Total.WORK].sum())
        self.work += trials * cost
        sizes, parts = group_sizes([span], WORD, ROWS), by_group[column]
        mean = max(LEAST_CHANCE, parts.sum() + target.known_cut_off[column])
        deviations = (parts - parts.sum() * sizes / sizes.sum()) / mean
        return Pilot(
            chances=self._chances,
            marks=marks,
            results=np.array([mean / max(mean, order.loads[:, column].sum())]),
            relative_variance=trials * float(deviations @ deviations),
            cost=cost,
            thinning=Thinning.of(batch.thinning, trials),
            thinned=float(by_group[Total.THINNED].sum()),
        )

    def _with_marks(self, marks: Marks) -> tuple[Table, Order]:
        chances = marks.chances
        hubs = ContractionTable(self._marking.survey(chances).hubs, Use.ESSENTIALS, 0, np.zeros(0))
        order = replace(self._order, marks=chances, is_protected=marks.is_protected)
        return hubs.pack(chances), order
