"""A case: one problem, with one chance of being down for each element.

`availability` has one, or one for each pair of nodes. `lifetime` has one for each time.
"""

from functools import cached_property, lru_cache, partial
from typing import NamedTuple

import numpy as np

from gpurel.kernels import chance_tables
from gpurel.kernels.experiments.states import StateTrials
from gpurel.kernels.problem import Problem
from gpurel.kernels.tally import KernelTable
from gpurel.kernels.workload import Workload
from gpurel.methods.exact.curves import CoreSolution
from gpurel.methods.exact.diagram import CHANCES, swept
from gpurel.methods.exact.reduction import Reduced, Reduction
from gpurel.methods.exact.truth_table import TruthTable, cost_of_table
from gpurel.methods.structure.verdict import is_down
from gpurel.model.arrays import FloatArray, IntArray, inverse
from gpurel.model.chances import ElementRates
from gpurel.model.elements import Elements
from gpurel.runs.context import Context
from gpurel.runs.effort import Allowance

_RATE_BITS = (40, *range(12, 0, -1))


class Steady(NamedTuple):
    down: float
    up: float
    cost: float = 0


class Case:
    """Its arrays are in the problem's order, and trials are on its core."""

    def __init__(
        self,
        number: int,
        problem: Problem,
        elements: Elements,
        rates: ElementRates,
        reduction: Reduction | None = None,
        *,
        importance: bool = False,
        most_columns: int | None = None,
    ) -> None:
        self.number, self.problem, self.has_importance = number, problem, importance
        self.places = problem.places_among(elements)
        """For each element, its place in the user's order."""
        self.rates = rates.take(self.places)
        self.reduction = reduction or Reduction.of(problem)
        self._most_columns = most_columns

    @cached_property
    def reduced(self) -> Reduced:
        assert self.rates.chances is not None
        return self.reduction.at(self.rates.chances)

    @property
    def core(self) -> Problem:
        return self.reduction.sampled[0]

    def as_sampled(self, by_core_edge: FloatArray) -> FloatArray:
        return by_core_edge[self.reduction.sampled[1]]

    @cached_property
    def gains(self) -> tuple[IntArray, FloatArray]:
        """Each element's column in trials, or -1, and its Birnbaum importance for each unit of the
        chance that this is essential. That is NaN if it never can be.
        """
        edges, slopes = self.reduction.core_edges(), self.reduced.birnbaum(0, 1)
        chances = np.append(self.reduced.core.down, 1)[edges]
        columns = np.append(inverse(self.reduction.sampled[1]), -1)[edges]
        return columns, slopes / np.where(chances > 1e-300, chances, np.nan)

    @cached_property
    def columns(self) -> tuple[IntArray | None, FloatArray | None]:
        """The column that each of the core's elements is counted in, and each column's repair rate.

        Without importance, the failure frequency needs only a count for each rate.
        """
        rates = self._rounded_rates[0]
        if self.has_importance or rates is None:
            return np.arange(self.core.element_count) if self.has_importance else None, rates
        rates, column_of = np.unique(rates, return_inverse=True)
        return column_of, rates

    @property
    def rounding(self) -> float:
        """The share by which a column's rate may differ from those of its elements."""
        return 2.0 ** -self._rounded_rates[1]

    @cached_property
    def _rounded_rates(self) -> tuple[FloatArray | None, int]:
        """By element of the core, and to how many bits."""
        if self.rates.repair_rates is None or self.rates.chances is None:
            return None, _RATE_BITS[0]
        (columns, gains), size = self.gains, self.core.element_count
        each = self.rates.repair_rates * self.rates.chances * np.nan_to_num(gains)
        digits, exponents = np.frexp(np.bincount(columns + 1, each, size + 1)[1:])
        for bits in _RATE_BITS:
            rates = np.ldexp(np.rint(np.ldexp(digits, bits)), exponents - bits)
            if not self._most_columns or len(np.unique(rates)) <= self._most_columns:
                break
        return rates, bits

    @property
    def core_chances(self) -> FloatArray:
        """In the order of the kernels."""
        return self.as_sampled(self.reduced.core.down)

    def masks(self) -> StateTrials:
        column_of = self.columns[0]
        columns = 0 if column_of is None else int(column_of.max()) + 1
        return StateTrials(self.number, columns=columns, make_table=partial(_table, self))

    def solve_steady(self, allowance: Allowance, context: Context) -> Steady | None:
        """The availability alone, if an exact answer is within the allowance."""
        problem, chances, circuit = self.problem, self.rates.chances, self.reduction.core
        assert chances is not None
        core: CoreSolution
        if circuit and (diagram := swept(circuit, CHANCES, allowance, context.watch)):
            core, cost = diagram, diagram.cost
        elif is_down(problem, chances == 1):
            return Steady(1.0, 0.0)
        elif not is_down(problem, chances > 0):
            return Steady(0.0, 1.0)
        else:
            cost = cost_of_table(Workload.of(problem), sums=2)
            if circuit or cost > allowance.cost or 2**problem.element_count / 2 > allowance.memory:
                return None
            core = TruthTable(problem, context, cost)
        return Steady(*self.reduced.down_and_up(*core.down_and_up(self.reduced.core)), cost)


@lru_cache(maxsize=1)
def _table(case: Case) -> KernelTable:
    return chance_tables.for_states(case.core_chances, case.columns[0])
