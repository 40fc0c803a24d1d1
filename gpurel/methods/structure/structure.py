"""A network under a criterion: its problem, and what is known of it before any trial."""

from collections.abc import Callable
from functools import cached_property

import numpy as np

from gpurel.kernels.encoding import encode
from gpurel.methods.structure.first_levels import FirstLevels
from gpurel.methods.structure.smallest_separator import first_levels_of, smallest_separator
from gpurel.methods.structure.verdict import is_down
from gpurel.model.argument_types import IsUp
from gpurel.model.criteria.base import Criterion
from gpurel.model.network import Network


class Structure:
    def __init__(self, network: Network, criterion: Criterion, is_up: IsUp | None = None) -> None:
        self._network, self.criterion = network, criterion
        self.problem = encode(network, criterion, is_up)

    @cached_property
    def open_levels(self) -> range:
        """The levels that need trials. Z_i is 0 below them and 1 above them."""
        size, needed = self.problem.element_count, self.problem.nodes_needed
        never_down = range(size + 1, size + 1)
        if self.criterion.is_about_all_nodes:
            if self._network.component_sizes.max() < needed:
                return range(0)
            # It takes needed - 1 working edges to join that many nodes.
            return never_down if needed == 1 else range(1, size - needed + 2)
        if needed == 0:
            return never_down
        with_none, with_all = (is_down(self.problem, np.full(size, each)) for each in (False, True))
        return range(0) if with_none else range(1, size) if with_all else never_down

    def first_levels(self, watch: Callable[[], None]) -> FirstLevels:
        if not 0 < self.open_levels.stop <= self.problem.element_count:
            return FirstLevels(self.open_levels.start)
        if self.criterion.is_about_all_nodes:
            # The problem's edges are in an order that stays in the cache.
            return first_levels_of(self.problem, watch)
        return FirstLevels() if self.problem.is_up else smallest_separator(self.problem, watch)
