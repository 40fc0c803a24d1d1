"""Runs kernels/cpp/supply/: exact where a network is narrow, and by contraction in its core."""

import math
from typing import Any, NamedTuple

import numpy as np

from gpurel.backends.contraction import Contractor, ThinningLog, links_and_nodes
from gpurel.kernels.problem import Words
from gpurel.kernels.supply_table import Core, Feed, Order, exposures
from gpurel.kernels.tally import Experiment, Span, Table, Tally
from gpurel.model.arrays import FloatArray
from gpurel.model.criteria.base import Criterion
from gpurel.model.ending import Watch
from gpurel.model.extension import extension, has_extension

STATE_COST = 120


class Outages(NamedTuple):
    """States that were drawn. A mean over them, times the weights, is the true one."""

    losses: FloatArray
    weights: FloatArray
    failures: Words
    """An outage and one of its failed elements by turns, if those were asked for."""


class Batch(NamedTuple):
    tally: Tally
    outages: list[Outages]
    """By word of trials."""
    thinning: list[ThinningLog]


def why_not_all_at_once(criterion: Criterion) -> str:
    if criterion.directed or criterion.has_limit:
        return "with --directed or a limit on routes"
    return "" if has_extension() else "without the compiled kernels"


def solve_narrow_blocks(
    feed: Feed,
    cost: float,
    memory: float,
    watch: Watch,
    states_a_step: float = 0,
    left_out: Words | None = None,
) -> Any:
    """See Solved in kernels/cpp/supply/binding.cpp. Any block may take `states_a_step`, at no cost."""
    flags = np.zeros(0 if left_out is None else len(feed.demands), np.uint8)
    flags[slice(0) if left_out is None else left_out] = 1
    limits = cost / STATE_COST, memory, states_a_step
    return extension().solve_supply(*feed.arrays, *limits, flags, watch)


def own_outages(feed: Feed, core: Core) -> FloatArray:
    """Two rows, by node of the core: see kernels/cpp/supply/remnant.h."""
    root, chances = int(core.nodes.argmax()), feed.chances[core.elements]
    found = extension().own_outages(*links_and_nodes(core.problem), root, chances)
    return np.reshape(found, (-1, 2)).T


class Supplier:
    def __init__(self, contractor: Contractor) -> None:
        self._contractor = contractor
        self._opened: tuple[Table, Table, Order, Any] | None = None

    def tally(self, experiment: Experiment, trials: Span, watch: Watch) -> Tally:
        assert experiment.make_table
        table = experiment.make_table()
        if not (self._opened and np.array_equal(self._opened[0], table)):
            labels_table, order = Order.unpack(table)
            members = order.nodes[order.nodes < len(order.feed.demands) - 1]
            solved = solve_narrow_blocks(order.feed, math.inf, math.inf, watch, 0, members)
            self._opened = table, labels_table, order, solved
        return self.run(*self._opened[1:], trials, watch, stream=experiment.stream).tally

    def run(
        self,
        labels_table: Table,
        order: Order,
        solved: Any,
        trials: Span,
        watch: Watch,
        *,
        stream: int = 0,
        with_failures: bool = False,
    ) -> Batch:
        chances, marks = order.feed.chances[order.elements], order.marks[:, None]
        if_marked = np.divide(chances, marks, out=0 * chances, where=marks > 0)
        if_marked[:, 0] = np.minimum(1, if_marked[:, 0])
        exposed = exposures(chances[:, 0]) if order.weighs_elements else chances[:, 0]
        exposed = np.divide(exposed, order.marks, out=0 * exposed, where=order.marks > 0)
        job = extension().SupplyJob(
            *links_and_nodes(self._contractor.problem),
            int(order.nodes.argmax()),
            *(if_marked, np.minimum(1, exposed), order.is_protected.astype(np.uint8)),
            *(order.loads, order.nodes, order.elements, order.limits),
            *(order.lanes_to_a_draw, order.weighs_elements),
        )
        batch = extension().SupplyBatch(job, solved)

        def add_word(labels: Words, word: int) -> tuple[Outages, ThinningLog]:
            outages, thinning = batch.add_word(labels, trials.seed, stream, word, with_failures)
            return Outages(*outages), ThinningLog(*thinning)

        words = list(self._contractor.for_words(labels_table, stream, trials, add_word, watch))
        cells, counts = batch.cells()
        tally = Tally(counts, (trials,), cells)
        return Batch(tally, [outages for outages, _ in words], [log for _, log in words])
