"""The arrays that go to kernels/cpp/supply/, and the sums that come back."""

import io
from dataclasses import dataclass
from enum import IntEnum
from typing import Any

import numpy as np

from gpurel.kernels.problem import PERFECT, Problem, Routes, Words
from gpurel.kernels.sweep_order import arrange
from gpurel.kernels.tally import Table, Tally
from gpurel.model.arrays import BoolArray, FloatArray, IntArray
from gpurel.model.chances import ElementRates
from gpurel.model.criteria.base import Criterion
from gpurel.model.elements import Elements
from gpurel.model.network import Network
from gpurel.model.risks import OWN
from gpurel.model.series import subdivide

_BANDS, _BAND_BITS, _LOWEST_BIT = 256, 16, 1104
_ROOT = -1
ROUNDING = 2.0**-_BAND_BITS
"""The share by which a sum may be off."""


class Measure(IntEnum):
    """What is summed over the trials. The next measures are its square and then its cube."""

    DOWN = 0
    """By node of the core, and last for all: the chance of lacking supply, less its own outage."""
    FREQUENCY = 3
    """Likewise. It has no cube."""
    GAIN = 5
    """By element: the share of the core's demand that goes unserved while it is essential."""
    TOTALS = 8
    """By Total, and then by group of trials. It has no powers."""


class Total(IntEnum):
    UNSERVED = 0
    CUSTOMERS_DOWN = 1
    INTERRUPTIONS = 2
    WORK = 3
    THINNED = 4
    FIRST_LIMIT = 5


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
    def arrays(self) -> tuple[Any, ...]:
        return self.links, self.node_elements, self.chances, self.demands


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
        nodes = nodes[np.argsort(number)].astype(np.uint32)
        owners = np.append(feed.links[links[order], 2], feed.node_elements[nodes])
        _, firsts, kinds = np.unique(owners, return_index=True, return_inverse=True)
        is_first = (owners != PERFECT) & (firsts[kinds] == np.arange(len(owners)))
        elements = np.where(owners == PERFECT, PERFECT, np.cumsum(is_first)[firsts[kinds]] - 1)
        by_edge, by_node = np.split(elements.astype(np.uint32), [len(links)])
        is_plain = is_first[: len(links)].all() and (by_node == PERFECT).all()
        routes = None if is_plain else Routes(Criterion, False, 0, by_edge, by_node, 0 * by_edge)
        edges = np.ascontiguousarray(np.sort(number[ends[order]], axis=1), np.uint32)
        hung = np.where(anchors == PERFECT, -1, number[places.take(anchors, mode="clip")])
        problem = Problem(len(nodes), edges, len(nodes), None, routes)
        return cls(problem, nodes, owners[is_first], hung)


@dataclass(frozen=True, eq=False)
class Order:
    """All that the host needs for trials: see Job in kernels/cpp/supply/trials.h."""

    feed: Feed
    nodes: Words
    elements: Words
    loads: FloatArray
    limits: FloatArray
    marks: FloatArray
    is_protected: BoolArray
    lanes_to_a_draw: int
    weighs_elements: bool

    def after(self, labels_table: Table) -> Table:
        arrays, saved = {**vars(self), **vars(self.feed)}, io.BytesIO()
        del arrays["feed"]
        np.savez(saved, **arrays)
        size = saved.tell()
        saved.write(bytes(-size % 8))
        own = np.frombuffer(saved.getvalue(), "<u8")
        return np.concatenate([labels_table, own, np.array([size], np.uint64)])

    @classmethod
    def unpack(cls, table: Table) -> tuple[Table, "Order"]:
        size = int(table[-1])
        start = len(table) - 1 + -size // 8
        arrays = dict(np.load(io.BytesIO(table[start:-1].astype("<u8").tobytes()[:size])))
        feed = Feed(*(arrays.pop(name) for name in Feed.__annotations__))
        return table[:start], cls(feed, **{k: v if v.ndim else v.item() for k, v in arrays.items()})


def exposures(chances: FloatArray) -> FloatArray:
    """Trials count each element's importance times its chance of being down.

    One that never fails is marked, and counted, as if it had a usual chance.
    """
    is_open = (chances > 0) & (chances < 1)
    return np.where(chances > 0, chances, np.median(chances[is_open]) if is_open.any() else 0.5)


def means(tally: Tally, measure: int, columns: int) -> FloatArray:
    """Over the trials: see kernels/cpp/supply/ledger.h."""
    assert tally.cells is not None
    start, stop = np.searchsorted(tally.cells, np.array([measure, measure + 1]) * _BANDS << 32)
    cells, counts = tally.cells[start:stop], tally.counts[start:stop].astype(np.float64)
    values = np.ldexp(counts, (cells >> 32) % _BANDS * _BAND_BITS - _LOWEST_BIT)
    return np.bincount(cells & 0xFFFFFFFF, values, columns)[:columns] / tally.trials


def means_by_node(tally: Tally, measure: int, node_count: int) -> FloatArray:
    """What all nodes get is added as integers, since some take nearly all of it back."""
    assert tally.cells is not None
    start, stop = np.searchsorted(tally.cells, np.array([measure, measure + 1]) * _BANDS << 32)
    cells, counts = tally.cells[start:stop], tally.counts[start:stop]
    bands, total = (cells >> 32) % _BANDS, np.zeros(node_count)
    for band in np.unique(bands).tolist():
        row = np.zeros(node_count + 1, counts.dtype)
        row[cells[bands == band] & 0xFFFFFFFF] = counts[bands == band]
        total += np.ldexp((row[:-1] + row[-1]).astype(np.float64), band * _BAND_BITS - _LOWEST_BIT)
    return total / tally.trials
