"""The target of `supply`: every node's outages, from one solve or one set of trials."""

import hashlib
import math
from collections.abc import Callable
from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from gpurel.kernels.experiments.contraction.marks import Marks
from gpurel.kernels.experiments.contraction.supply import SupplySetup
from gpurel.kernels.feed import Core, DrawnStates, Feed
from gpurel.kernels.problem import PERFECT
from gpurel.kernels.tally import ROWS
from gpurel.methods.targets.base import Target
from gpurel.methods.targets.facts import SupplyFacts
from gpurel.model.arrays import FloatArray, IntArray
from gpurel.model.demands import Demands
from gpurel.model.ending import Progress
from gpurel.model.errors import InputError
from gpurel.model.extension import compiled
from gpurel.runs.context import Context
from gpurel.runs.effort import DEFAULT_TRIALS
from gpurel.runs.stopping import BUDGET

if TYPE_CHECKING:
    from _gpurel_native import SolvedBlocks

# Beside a core, a block is solved if it takes no more than this. So every run has the same core.
_STATES_A_STEP = 500
_LAW_STATES, _ASKED_LAW_STATES = 2e5, 3e6
_CURVE_COST, _ASKED_COST = BUDGET / 200, BUDGET / 10
_DRAW_COST = 15
_FEWEST_DRAWS = 8 * ROWS
_SEED_OF_CURVES = 0
_AROUND_THE_MEAN = np.geomspace(0.6, 2.5, 15)


class SupplyTarget(Target):
    def __init__(
        self,
        feed: Feed,
        demands: Demands,
        facts: SupplyFacts,
        context: Context,
        *,
        asked: list[float],
        importance: bool,
        seed: int,
    ) -> None:
        """The feed's demands are in grains. `asked` has those of the limits that the user gave."""
        super().__init__(context)
        self.feed, self.demands, self.facts = feed, demands, facts
        self.asked, self.has_importance, self._seed = asked, importance, seed
        self.core: Core | None = None
        self.blocks: SolvedBlocks

    @property
    def is_open(self) -> bool:
        return self.core is not None

    @property
    def cost(self) -> float:
        return BUDGET / 4 * self.is_open

    @property
    def core_name(self) -> int:
        """Equal for two runs whose trials can be pooled."""
        nodes = self.core.nodes.astype("<u4").tobytes() if self.core else b""
        return int(hashlib.sha256(nodes).hexdigest()[:12], 16) * self.is_open

    @property
    def limits(self) -> FloatArray:
        """In grains."""
        demands = self.demands
        return demands.in_grains(np.minimum(self.facts["limits"], demands.amounts.sum() * 2))

    @cached_property
    def loads(self) -> FloatArray:
        """By node of the core: see Load in kernels/cpp/supply/trials.h."""
        assert self.core
        up, customers = 1 - self.facts["unavailability"], self.demands.customers
        demands = self.feed.demands[: len(up)]
        figures = demands * up, customers * up, customers * self.facts["frequency"]
        anchors, size = self.core.anchors[: len(up)] + 1, len(self.core.nodes) + 1
        return np.column_stack([np.bincount(anchors, each, size)[1:] for each in figures])

    @cached_property
    def known_cut_off(self) -> FloatArray:
        """The mean demand in grains, and the mean customers, that lack supply with no trial."""
        down = self.facts["unavailability"]
        outside = [self.feed.demands[: len(down)] @ down, self.demands.customers @ down]
        return np.asarray(outside + self.facts["own_outages"][0] @ self.loads[:, :2])

    def setup(self, marks: Marks, hubs: IntArray) -> SupplySetup:
        """For trials on the core that draw no states and weigh no elements."""
        assert self.core
        nodes, elements = self.core.nodes, self.core.elements
        return SupplySetup(marks, hubs, self.feed, self.blocks, nodes, elements, self.loads)

    def solve(self, sampling_cost: Callable[[], float], progress: Progress) -> None:
        self.solve_nodes()
        # Where something is nearly always cut off, the whole curve falls near the mean loss.
        if self.facts["unavailability"].sum() > 1:
            usual = self.demands.amounts @ self.facts["unavailability"]
            closer = (float(f"{usual * times:.2g}") for times in _AROUND_THE_MEAN)
            self.facts["limits"] = sorted({*self.facts["limits"], *closer})
        if not self.core:
            self._solve_exceedance()

    def solve_nodes(self) -> None:
        feed, watch, may_sweep = self.feed, self.context.watch, self.method in ("auto", "exact")
        allowance = self.effort.allowance(math.inf if self.method == "exact" else 0)
        if may_sweep:
            blocks = feed.solve_blocks(*allowance, watch, _STATES_A_STEP)
        if not may_sweep or len(blocks.core()[1]):
            if self.method == "exact":
                raise InputError(
                    "The network is too wide for a frontier sweep in "
                    f"{allowance.memory / 1e9:g} GB. Use --method auto, which samples."
                )
            blocks = feed.solve_blocks(0, allowance.memory, watch, _STATES_A_STEP * may_sweep)
        anchors, links = blocks.core()
        self.blocks, self.core = blocks, Core.of(feed, anchors, links) if len(links) else None
        self._note_facts()

    def drawn_states(
        self, count: int, seed: int, *, with_failures: bool = False
    ) -> list[DrawnStates]:
        """Of a network with no core, in as many equal groups as a tally has."""
        size, found = -(-count // ROWS), []
        for start in range(0, ROWS * size, size):
            self.context.watch()
            found.append(DrawnStates(*self.blocks.draw(seed, start, start + size, with_failures)))
        return found

    def _note_facts(self) -> None:
        facts, core, feed, size = self.facts, self.core, self.feed, len(self.demands.amounts)
        down, frequency = self.blocks.outages().reshape(-1, 2)[:size].T
        facts["unavailability"], facts["frequency"] = down.copy(), frequency.copy()
        if self.has_importance:
            facts["birnbaum"] = self.blocks.gains(len(feed.chances)) / self.demands.grains
        if not core:
            return
        chances, frequencies = feed.chances[core.elements].T
        facts["anchors"] = core.anchors[:size].astype(np.int64)
        facts["own_outages"] = core.own_outages(feed)
        facts["quickest_repair"] = float(
            (frequencies / np.where(chances, chances, 1)).max(initial=0)
        )
        if self.has_importance:
            columns, nodes = np.full(len(feed.chances), -1), np.arange(len(feed.demands))
            for places, elements in feed.links.T[::2], (nodes, feed.node_elements):
                columns[elements[elements != PERFECT]] = (
                    -2 - core.anchors[places[elements != PERFECT]]
                )
            columns[core.elements] = np.arange(len(core.elements))
            facts["columns"] = columns

    def _solve_exceedance(self) -> None:
        """Exactly if the demands have few enough sums, or else from outages that are drawn."""
        is_asked = np.isin(self.facts["limits"], self.asked)
        exact: list[float | None] = [None] * len(is_asked)
        tries = [(np.ones_like(is_asked), _LAW_STATES), (is_asked, _ASKED_LAW_STATES)]
        for chosen, most_states in tries[: 1 + is_asked.any()]:
            if (found := self._law(self.limits[chosen], most_states)) is not None:
                for place, chance in zip(np.flatnonzero(chosen), found.tolist(), strict=True):
                    exact[place] = min(1.0, chance)
                break
        self.facts["exceedance"] = exact
        if None not in exact:
            return
        is_wanted = any(exact[place] is None for place in np.flatnonzero(is_asked))
        work = _DRAW_COST * (len(self.feed.links) + len(self.feed.demands))
        count = int(min(DEFAULT_TRIALS, (_ASKED_COST if is_wanted else _CURVE_COST) / work))
        count = max(_FEWEST_DRAWS, (self.effort.trials or count) if is_wanted else count)
        groups = self.drawn_states(count, self._seed if is_wanted else _SEED_OF_CURVES)
        count = ROWS * len(groups[0].losses)
        sums = [each.weights @ (each.losses[:, None] > self.limits) / count for each in groups]
        self.facts["draws"] = {"count": count, "by_group": np.array(sums).tolist()}

    def _law(self, limits: FloatArray, most_states: float) -> FloatArray | None:
        feed = self.feed
        if len(feed.links) > most_states / 100:
            return None
        # The sweep needs a link at each node, so the others get one that is always down.
        lone, root = (
            np.setdiff1d(np.arange(len(feed.demands)), feed.links[:, :2]),
            len(feed.demands) - 1,
        )
        dead = np.column_stack(np.broadcast_arrays(root, lone, len(feed.chances))).astype(np.uint32)
        links, chances = np.concatenate([feed.links, dead]), np.vstack([feed.chances, [1, 0]])
        arrays = replace(feed, links=links, chances=chances).arrays
        found: FloatArray | None = compiled.exceedance(
            *arrays, limits, most_states, self.context.watch
        )
        return found
