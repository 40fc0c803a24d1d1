"""Trials that give every node of a network's core its chance of being cut off."""

import math
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, NamedTuple, Self

import numpy as np

from gpurel.kernels.experiments.base import Fields, Machine, saved_table, table_in
from gpurel.kernels.experiments.contraction.base import ContractionTrials, Setup, ThinningLog
from gpurel.kernels.feed import DrawnStates, Feed, exposures
from gpurel.kernels.problem import Words
from gpurel.kernels.tally import Span, Tally
from gpurel.model.arrays import FloatArray
from gpurel.model.ending import Watch, carry_on
from gpurel.model.extension import compiled

if TYPE_CHECKING:
    from _gpurel_native import SolvedBlocks

PLAIN_MARKS = 1000
"""The `marking` of trials that mark each element just as often as it fails."""


class SupplyBatch(NamedTuple):
    tally: Tally
    states: list[DrawnStates]
    thinning: list[ThinningLog]
    """Both lists have an entry for each word of trials."""


@dataclass(frozen=True, eq=False)
class SupplySetup(Setup):
    """SupplyOrder in kernels/cpp/supply/trials.h says more about each field."""

    feed: Feed
    blocks: "SolvedBlocks" = field(repr=False)
    """The feed, solved but for its core."""
    nodes: Words
    elements: Words
    """The feed's number for each node and element of the core."""
    loads: FloatArray
    limits: FloatArray = field(default_factory=lambda: np.zeros(0))
    lanes_to_a_draw: int = 0
    weighs_elements: bool = False

    @property
    def root(self) -> int:
        """The core's node that stands for the sources. It is the feed's last."""
        return int(self.nodes.argmax())

    def as_plain_data(self) -> Fields:
        data = super().as_plain_data() | {"feed": vars(self.feed)}
        del data["blocks"]
        return data

    @classmethod
    def from_plain_data(cls, data: Fields) -> Self:
        """A worker must solve the blocks for itself, since they are not plain data."""
        feed, nodes = Feed(**data["feed"]), data["nodes"]
        blocks = feed.solve_blocks(math.inf, math.inf, carry_on, core=nodes[nodes < nodes.max()])
        return super().from_plain_data(data | {"feed": feed, "blocks": blocks})

    def run(
        self,
        machine: Machine,
        stream: int,
        trials: Span,
        watch: Watch,
        *,
        with_failures: bool = False,
    ) -> SupplyBatch:
        chances, marks = self.feed.chances[self.elements], self.marks.chances
        if_marked = np.divide(chances, marks[:, None], out=0 * chances, where=marks[:, None] > 0)
        if_marked[:, 0] = np.minimum(1, if_marked[:, 0])
        exposed = exposures(chances[:, 0]) if self.weighs_elements else chances[:, 0]
        exposed = np.minimum(1, np.divide(exposed, marks, out=0 * exposed, where=marks > 0))
        sums = compiled.SupplySums(
            machine.network,
            self.blocks,
            self.root,
            if_marked,
            exposed,
            self.marks.is_protected.view(np.uint8),
            self.loads,
            self.nodes,
            self.elements,
            self.limits,
            self.lanes_to_a_draw,
            self.weighs_elements,
        )

        def solve(islands: Words, word: int) -> tuple[DrawnStates, ThinningLog]:
            states, thinning = sums.add_word(islands, trials.seed, stream, word, with_failures)
            return DrawnStates(*states), ThinningLog(*thinning)

        words = list(self._for_words(machine, stream, trials, solve, watch))
        cells, counts = sums.cells()
        tally = Tally(counts, (trials,), cells)
        return SupplyBatch(tally, [states for states, _ in words], [log for _, log in words])


@dataclass(frozen=True, kw_only=True)
class SupplyTrials(ContractionTrials[SupplySetup]):
    """supply_sample.py says what its tally holds, and reads it."""

    kernel, setup_kind = "supply", SupplySetup

    marking: int
    """The power of its chance that an element is usually marked with, in thousandths."""
    lanes_to_a_draw: int
    """One state of the whole network is drawn for this many trials."""
    node_count: int
    """The number of nodes in the core."""

    @property
    def is_importance_sampled(self) -> bool:
        return self.marking != PLAIN_MARKS

    def run(self, machine: Machine, trials: Span, watch: Watch) -> Tally:
        assert self.setup
        return self.setup.run(machine, self.stream, trials, watch).tally

    def saved_fields(self, tally: Tally) -> Fields:
        scales = [self.marking, self.lanes_to_a_draw]
        return self._saved_fields(scales, self.node_count) | saved_table(tally)

    @classmethod
    def from_saved(cls, saved: Fields, element_count: int) -> tuple[Self, Tally]:
        own = dict(zip(("marking", "lanes_to_a_draw"), saved["scales"], strict=True))
        return cls(**own, node_count=saved["columns"], **cls._plan_in(saved)), table_in(saved)
