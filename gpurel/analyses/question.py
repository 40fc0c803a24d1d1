"""What `estimate` was asked, and what is known of the answer before any trial."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from gpurel.arrays import IntArray
from gpurel.criteria import Criterion
from gpurel.effort import Effort
from gpurel.goal import DEFAULT_PRECISION, Goal
from gpurel.methods import Request
from gpurel.network import Network
from gpurel.rates import Rates
from gpurel.structure.first_levels import FirstLevels, first_levels
from gpurel.tally import Experiment, Tally

PLAIN_METHODS = ("masks", "orderings")


@dataclass(frozen=True, eq=False)
class Question:
    network: Network
    criterion: Criterion
    rates: Rates
    method: str
    levels: IntArray | None
    effort: Effort
    watch: Callable[[], None]

    @cached_property
    def request(self) -> Request:
        """The plain methods sample every level as asked, but would never reach a precision on 0."""
        is_plain = self.method in PLAIN_METHODS
        return self._request(
            knows_zeros=not is_plain or bool(self._goal), knows_counts=not is_plain
        )

    @cached_property
    def informed_request(self) -> Request:
        return self._request(knows_zeros=True, knows_counts=True)

    @cached_property
    def first_levels(self) -> FirstLevels:
        if not self.can_change:
            return FirstLevels(self.criterion.open_levels(self.network).start)
        return first_levels(self.network, self.criterion.nodes_needed(self.network), self.watch)

    @property
    def can_change(self) -> bool:
        """Whether the network is up with no failures, and down with no edges."""
        return 0 < self.criterion.open_levels(self.network).stop <= self.network.edge_count

    @cached_property
    def _goal(self) -> Goal | None:
        effort, log_rho = self.effort, self.rates.log_rho
        aims_unasked = log_rho is not None and effort.trials is None and self.method != "exact"
        if effort.precision is None and not aims_unasked:
            return None
        precision = effort.precision or DEFAULT_PRECISION
        return Goal(precision, effort.precision is None, effort.confidence, log_rho, self.levels)

    def _request(self, *, knows_zeros: bool, knows_counts: bool) -> Request:
        network = self.network
        open_levels = self.criterion.open_levels(network)
        if knows_zeros:
            open_levels = range(self.first_levels.fewest_failures, open_levels.stop)
        counts = self.first_levels.cut_counts if knows_counts else {}
        known = {
            Experiment("exact", level): Tally(
                np.array([count]), (range(math.comb(network.edge_count, level)),)
            )
            for level, count in counts.items()
            if level in open_levels
        }
        return Request(
            edge_count=network.edge_count,
            open_levels=open_levels,
            levels=None if self.levels is None else self.levels.tolist(),
            trials=self.effort.trials,
            wants_indices=bool(self.rates.given()),
            needs_all_nodes=self.criterion.nodes_needed(network) == network.node_count,
            goal=self._goal,
            known=known,
        )
