"""The elements and their rates, as each part's kernels see them."""

from collections.abc import Sequence
from functools import lru_cache, partial

import numpy as np

from gpurel import recipes
from gpurel.arrays import BoolArray, FloatArray, IntArray
from gpurel.backends.fallback import NumpyBackend
from gpurel.element_rates import ElementRates
from gpurel.elements import Elements
from gpurel.problem import Problem
from gpurel.runs.cost import Workload
from gpurel.tally import Experiment, Table
from gpurel.unequal.ladder import Tempered


class Model:
    """Its own arrays are in the user's order, and so are those that its methods take."""

    def __init__(
        self,
        problems: Sequence[Problem],
        elements: Elements,
        rates: ElementRates,
        *,
        importance: bool,
    ) -> None:
        self.problems, self.elements, self.rates = problems, elements, rates
        self.workload = Workload.of(problems[0])
        self.column_rates: FloatArray | None = rates.repair_rates
        self._column_of: IntArray | None = np.arange(len(elements)) if importance else None
        if not importance and rates.repair_rates is not None:
            # The failure frequency needs only a count for each repair rate.
            self.column_rates, self._column_of = np.unique(rates.repair_rates, return_inverse=True)
        self._masks_table = lru_cache(maxsize=1)(self._make_masks_table)
        self._checker = lru_cache(maxsize=1)(lambda part: NumpyBackend(problems[part]))

    def places(self, part: int) -> IntArray:
        """For each of the part's elements, its place in the user's order."""
        return self.elements.places_in(self.problems[part])

    def is_down(self, part: int, failed: BoolArray) -> bool:
        needs_any = self.problems[part].nodes_needed > 0
        return needs_any and self._checker(part).is_down(failed[self.places(part)])

    def masks(self, part: int) -> Experiment:
        columns = 0 if self._column_of is None else int(self._column_of.max()) + 1
        return Experiment("states", part, columns=columns, recipe=partial(self._masks_table, part))

    def tempered(self, part: int) -> Tempered:
        assert self.rates.chances is not None
        places = self.places(part)
        column_of = None if self._column_of is None else self._column_of[places]
        return Tempered(part, self.rates.chances[places], column_of)

    def _make_masks_table(self, part: int) -> Table:
        tempered = self.tempered(part)
        return recipes.for_states(tempered.chances, tempered.column_of)
