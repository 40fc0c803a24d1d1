"""A network as supply's exact solver takes it, and the core that is too wide for that.

Saved tallies have a column for each node and element of the core, so its numbering cannot change.
"""

from dataclasses import dataclass
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from gpurel.kernels.problem import PERFECT, Problem, Routes, Words
from gpurel.kernels.sweep_order import arrange, in_sweep_order
from gpurel.model.arrays import BoolArray, FloatArray, IntArray, inverse
from gpurel.model.chances import ElementRates
from gpurel.model.criteria.base import Criterion
from gpurel.model.elements import Elements
from gpurel.model.ending import Watch
from gpurel.model.extension import compiled, has_extension
from gpurel.model.network import Network
from gpurel.model.risks import OWN
from gpurel.model.series import subdivide

if TYPE_CHECKING:
    from _gpurel_native import SolvedBlocks

_ROOT = -1
_STATE_COST = 120


class DrawnStates(NamedTuple):
    """States of a network that were drawn. A mean over them, times the weights, is the true one."""

    losses: FloatArray
    weights: FloatArray
    failures: Words
    """A state and one of its failed elements by turns, if those were asked for."""


@dataclass(frozen=True, eq=False)
class Feed:
    """The network's nodes, any between segments of links, and a root that feeds each source."""

    links: Words
    """Rows of two ends and an element."""
    node_elements: Words
    chances: FloatArray
    """Rows of an element's chance of being down, and how often it goes down."""
    demands: FloatArray

    @classmethod
    def of(
        cls, elements: Elements, rates: ElementRates, is_source: BoolArray, demands: FloatArray
    ) -> "Feed":
        assert rates.chances is not None
        network, size, risks = elements.network, len(is_source), elements.network.risks
        numbers = np.full(network.edge_count + size + len(risks), PERFECT)
        numbers[elements.owners] = np.arange(len(elements))
        by_edge, by_node, _ = np.split(numbers, [network.edge_count, network.edge_count + size])
        # Sources that never fail act as one, which keeps the blocks small.
        is_root = is_source & (by_node == PERFECT)
        is_root[risks.of_nodes[:, 0]] = False
        feeds = np.column_stack(np.broadcast_arrays(_ROOT, np.flatnonzero(is_source)))
        ends = np.concatenate([np.where(is_root[network.ends], _ROOT, network.ends), feeds])
        owners, groups = risks.segments(ends)
        own = np.append(by_edge, np.full(len(feeds), PERFECT))[owners]
        parted = subdivide(Network(network.names, ends), np.bincount(owners))
        root = parted.node_count
        links = np.column_stack(
            [parted.ends % (root + 1), np.where(groups == OWN, own, elements.first_group + groups)]
        )[np.not_equal(*ends[owners].T)]
        by_node = np.pad(by_node, (0, root + 1 - size), constant_values=PERFECT)
        repairs = 0 if rates.repair_rates is None else rates.repair_rates
        chances = np.column_stack([rates.chances, rates.chances * repairs])
        demands = np.pad(demands, (0, root + 1 - size))
        return cls(links.astype(np.uint32), by_node.astype(np.uint32), chances, demands)

    @property
    def arrays(self) -> tuple[Words, Words, FloatArray, FloatArray]:
        return self.links, self.node_elements, self.chances, self.demands

    def solve_blocks(
        self,
        cost: float,
        memory: float,
        watch: Watch,
        states_a_step: float = 0,
        core: Words | None = None,
    ) -> "SolvedBlocks":
        """Solves exactly each block that fits these limits, and leaves the others as the core.

        Any block may take `states_a_step`, at no cost. `core` gives its nodes, if they are known.
        """
        is_in_core = np.zeros(0 if core is None else len(self.demands), np.uint8)
        is_in_core[slice(0) if core is None else core] = 1
        limits = cost / _STATE_COST, memory, states_a_step
        return compiled.SolvedBlocks(*self.arrays, *limits, is_in_core, watch)


@dataclass(frozen=True, eq=False)
class Core:
    """The blocks that are too wide to solve. Its root stands for the tops of the highest."""

    problem: Problem
    nodes: Words
    elements: Words
    """The feed's number for each."""
    anchors: IntArray
    """By the feed's node, that of the core which it hangs on, or -1."""

    @classmethod
    def of(cls, feed: Feed, anchors: Words, links: Words) -> "Core":
        """From kernels/cpp/supply/binding.cpp's find_core."""
        nodes = np.append(np.flatnonzero(anchors == np.arange(len(anchors))), len(anchors) - 1)
        places = np.full(len(anchors), len(nodes) - 1)
        places[nodes] = np.arange(len(nodes))
        ends = places[feed.links[links, :2]]
        number, order = arrange(Network([""] * len(nodes), ends))
        nodes = nodes[inverse(number)].astype(np.uint32)
        owners = np.append(feed.links[links[order], 2], feed.node_elements[nodes])
        failing = np.flatnonzero(owners != PERFECT)
        firsts = np.full(len(feed.chances), len(owners))
        np.minimum.at(firsts, owners[failing], failing)
        is_first, elements = np.zeros(len(owners), bool), np.full(len(owners), PERFECT)
        is_first[firsts[firsts < len(owners)]] = True
        elements[failing] = (np.cumsum(is_first) - 1)[firsts[owners[failing]]]
        by_edge, by_node = np.split(elements.astype(np.uint32), [len(links)])
        is_plain = is_first[: len(links)].all() and (by_node == PERFECT).all()
        routes = None if is_plain else Routes(Criterion, False, 0, by_edge, by_node, 0 * by_edge)
        edges = in_sweep_order(ends, number, order)
        hung = np.where(anchors == PERFECT, -1, number[places.take(anchors, mode="clip")])
        problem = Problem(len(nodes), edges, len(nodes), None, routes)
        return cls(problem, nodes, owners[is_first], hung)

    def own_outages(self, feed: Feed) -> FloatArray:
        """Two rows, by node: the chance that it or all its links are down, and how often."""
        root, chances = int(self.nodes.argmax()), feed.chances[self.elements]
        found = compiled.own_outages(*self.problem.links_and_nodes(), root, chances)
        return np.reshape(found, (-1, 2)).T


def why_not_all_at_once(criterion: Criterion) -> str:
    """Why each node's supply must be a problem of its own, or nothing if it need not."""
    if criterion.directed or criterion.has_limit:
        return "with --directed or a limit on routes"
    return "" if has_extension() else "without the compiled kernels"


def exposures(chances: FloatArray) -> FloatArray:
    """Trials count each element's importance times its chance of being down.

    One that never fails is marked, and counted, as if it had a usual chance.
    """
    is_open = (chances > 0) & (chances < 1)
    return np.where(chances > 0, chances, np.median(chances[is_open]) if is_open.any() else 0.5)
