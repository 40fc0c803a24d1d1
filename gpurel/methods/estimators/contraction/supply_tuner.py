"""Chooses the marks for trials of the demand that is cut off."""

import math
from dataclasses import replace
from functools import partial

import numpy as np

from gpurel.kernels.experiments.contraction.base import FEWEST_ELEMENTS, Tuning
from gpurel.kernels.experiments.contraction.marks import Marks
from gpurel.kernels.experiments.contraction.pooling import FEWEST_TRIALS
from gpurel.kernels.experiments.contraction.supply_sample import Measure, Total, means
from gpurel.kernels.experiments.populations import group_sizes
from gpurel.kernels.feed import DrawnStates, exposures
from gpurel.kernels.tally import ROWS, TRY_OUT_TRIALS, WORD, Span
from gpurel.methods.estimators.contraction.losses import Loss
from gpurel.methods.estimators.contraction.pilots import LEAST_CHANCE, Pilot, unseen_below
from gpurel.methods.estimators.contraction.plans import Choice
from gpurel.methods.estimators.contraction.thinning import Thinning
from gpurel.methods.estimators.contraction.tuner import Tuner
from gpurel.methods.targets.supply import SupplyTarget
from gpurel.model.arrays import FloatArray
from gpurel.runs.stopping import BUDGET

# The chances that a usual element may be marked with. Higher marks narrow each node's interval.
_USUAL_MARKS = 0.01, 0.03, 0.06, 0.1, 0.15, 0.2, 0.25, 0.3, 0.35, 0.42, 0.5, 0.6, 0.7, 0.84, 1
# The highest is taken at which a trial costs so much for each element, or so little in all.
_MOST_COST, _ANY_COST = 7, 1e5
# On a large network, the pilots and the fewest trials must also fit the budget or the time limit.
# Their work takes several times as long as on a network that fits the cache.
_TRIALS_TO_AFFORD = 6000
# Below this many times a mask's work, a trial has so little to solve that it needs no pilot.
_SURELY_CHEAP = 1.5
# Thinning takes marks back. Once it hits this share of them, more marks gain nothing.
_MOST_THINNED = 0.05
# Under a time limit of less than this for each element, the search would leave no time for trials.
_SECONDS_TO_SEARCH = 1e-5
_PILOT_COST = BUDGET / 80
# The columns of SupplyTarget.loads, which are also the first two of Total.
_DEMAND, _CUSTOMERS = 0, 1


class SupplyTuner(Tuner):
    def __init__(self, target: SupplyTarget) -> None:
        assert target.core
        self._target, core = target, target.core
        self._chances = chances = target.feed.chances[core.elements, 0]
        usual = exposures(np.where(chances < 1, chances, 0))
        super().__init__(target.context.machine(core.problem), usual, target.context, 1)
        self._root, self._levels = int(core.nodes.argmax()), (0.0, 0.0)
        self._usual_marks = exposures(chances) if target.has_importance else chances
        if target.method == "masks":
            self.pilot = self._try(Marks.of(self._usual_marks), WORD)
        else:
            self._raise_usual_marks(math.exp(-self._marking.usual_depth))
            if (target.effort.time_limit or math.inf) > _SECONDS_TO_SEARCH * len(chances):
                self._search_for_cuts()

    def choice(self) -> Choice:
        pilot, (by_demand, by_customers) = self.pilot, map(unseen_below, self._levels)
        tuning = Tuning(pilot.cost, pilot.power, 0, by_demand, by_customers, pilot.usual_power)
        return Choice(pilot.marks, self._hubs(pilot.marks), tuning)

    def drawn_states(self, count: int, seed: int) -> list[DrawnStates]:
        """With their failures, word by word."""
        marks, trials = self.pilot.marks, Span(seed, 0, count + -count % WORD)
        setup = replace(self._target.setup(marks, self._hubs(marks)), lanes_to_a_draw=1)
        return setup.run(self._machine, 0, trials, self._watch, with_failures=True).states

    def _raise_usual_marks(self, usual_chance: float) -> None:
        chances, marking = self._usual_marks, self._marking
        powers = [
            1,
            *(math.log(mark, usual_chance) for mark in _USUAL_MARKS if mark > usual_chance),
        ]

        def marks_at(power: float) -> FloatArray:
            return np.where(chances > 0, chances ** abs(power), 0)

        is_large = len(chances) >= FEWEST_ELEMENTS
        while is_large and len(powers) > 1:
            if marking.survey(marks_at(powers[1])).cost > _SURELY_CHEAP * marking.mask_cost:
                break
            del powers[0]
        self._usual_marks = marks_at(powers[0])
        self.pilot = self._try(Marks.of(self._usual_marks), WORD)
        work = min(BUDGET, (self._target.effort.time_limit or math.inf) * 1e9)
        most = min(_MOST_COST * len(chances) + _ANY_COST, work / _TRIALS_TO_AFFORD)
        most = max(most, self.pilot.cost * (1 if is_large else 2))
        for marks in map(marks_at, powers[1:]):
            if is_large and marking.survey(marks).cost > most:
                return
            pilot = self._try(Marks.of(marks), WORD)
            if pilot.cost > most or pilot.thinned > _MOST_THINNED:
                return
            self.pilot, self._usual_marks = pilot, marks

    def _search_for_cuts(self) -> None:
        """For the demand, and again for the customers unless they are spread in the same way."""
        loads, search = self._target.loads[:, :2], self._search
        shares = loads / np.maximum(loads.sum(axis=0), LEAST_CHANCE)

        losses = [Loss(np.ascontiguousarray(each), self._root, None) for each in shares.T]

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

    def _try_raised(self, column: int, raised: FloatArray) -> Pilot:
        trials = int(np.clip(_PILOT_COST / self.pilot.cost, FEWEST_TRIALS, TRY_OUT_TRIALS))
        return self._try(Marks.of(self._usual_marks, raised), trials // WORD * WORD, column)

    def _try(self, marks: Marks, trials: int, column: int = _DEMAND) -> Pilot:
        """Its result is the share of the core's demand, or of its customers, that is cut off."""
        target, span = self._target, self._pilot_trials(trials)
        setup = target.setup(marks, self._hubs(marks))
        batch = setup.run(self._machine, 0, span, self._watch)
        by_group = means(batch.tally, Measure.TOTALS, Total.FIRST_LIMIT * ROWS).reshape(-1, ROWS)
        cost = self._marking.mask_cost + len(setup.nodes) / 2 + float(by_group[Total.WORK].sum())
        self._pilot_work += trials * cost
        sizes, parts = group_sizes([span], WORD, ROWS), by_group[column]
        mean = max(LEAST_CHANCE, parts.sum() + target.known_cut_off[column])
        deviations = (parts - parts.sum() * sizes / sizes.sum()) / mean
        return Pilot(
            chances=self._chances,
            marks=marks,
            results=np.array([mean / max(mean, setup.loads[:, column].sum())]),
            relative_variance=trials * float(deviations @ deviations),
            cost=cost,
            thinning=Thinning.of(batch.thinning, trials),
            thinned=float(by_group[Total.THINNED].sum()),
        )
