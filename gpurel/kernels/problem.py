"""What a kernel needs and no more: numbered edges in sweep order, and the criterion."""

import hashlib
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import numpy.typing as npt

from gpurel.model.argument_types import IsUp
from gpurel.model.arrays import IntArray
from gpurel.model.criteria.base import Criterion
from gpurel.model.criteria.choice import CRITERIA
from gpurel.model.elements import Elements

STREAM_VERSION = 3
"""Names the map from a seed and a trial number to failures.

The sweep order is part of it, and so is the plan that chooses contraction's marks.
"""

PERFECT = 2**32 - 1
"""The element of an edge or node that never fails."""

Words = npt.NDArray[np.uint32]

_HEADER = 6


@dataclass(frozen=True, eq=False)
class Routes:
    """For criteria where nodes fail, edges have a direction, or routes have limits."""

    kind: type[Criterion]
    is_directed: bool
    limit: int
    """The most hops or delay, or the least flow: below 2^30."""
    edge_elements: Words
    """Among one-way edges, a two-way link is two of them with one element."""
    node_elements: Words
    weights: Words
    """Each edge's delay or capacity, up to limit + 1."""
    links: IntArray | None = None
    """With shared risks, the link that each edge is a segment of. Many then share an element."""


@dataclass(frozen=True, eq=False)
class Problem:
    """The network is up while a component has `nodes_needed` of the counted nodes.

    Labels start at node 0. The counted nodes start there too, or else at node 1. Then node 0
    stands for the sources, and only what it reaches counts. With no routes, elements are edges.
    """

    node_count: int
    edges: Words
    nodes_needed: int
    terminals: range | None = None
    """The counted nodes, unless all are."""
    routes: Routes | None = None
    is_up: IsUp | None = None
    """A user's function, which takes the place of all but the elements."""
    owners: IntArray | None = None
    """For each element, what it is of the network: see Elements.owners."""

    @property
    def edge_count(self) -> int:
        return len(self.edges)

    @property
    def has_risks(self) -> bool:
        return self.routes is not None and self.routes.links is not None

    @property
    def counted(self) -> range:
        return range(self.node_count) if self.terminals is None else self.terminals

    @property
    def node_weights(self) -> Words:
        """A counted node weighs 1. One that stands for the sources weighs too much to spare."""
        weights = np.zeros(self.node_count, np.uint32)
        weights[0] = len(self.counted) - self.nodes_needed + 1
        weights[self.counted.start : self.counted.stop] = 1
        return weights

    @cached_property
    def element_count(self) -> int:
        if self.routes is None:
            return self.edge_count
        elements = np.append(self.routes.edge_elements, self.routes.node_elements)
        return int(elements[elements != PERFECT].astype(np.int64).max(initial=-1)) + 1

    @cached_property
    def rule(self) -> Words:
        """The criterion in one array, which kernels/cpp/rule.h unpacks."""
        header = [self.element_count, self.counted.start, len(self.counted)]
        if (routes := self.routes) is None:
            return np.array([*header, 0, 0, 0], dtype=np.uint32)
        header += [routes.kind.code, routes.is_directed, routes.limit]
        parts = np.array(header), routes.edge_elements, routes.node_elements, routes.weights
        return np.concatenate(parts).astype(np.uint32)

    @classmethod
    def from_rule(cls, node_count: int, edges: Words, nodes_needed: int, rule: Words) -> "Problem":
        _, first, counted, code, is_directed, limit = rule[:_HEADER].tolist()
        by_edge, by_node, weights = np.split(rule[_HEADER:], [len(edges), len(edges) + node_count])
        routes = None
        if code:
            kind = next(each for each in CRITERIA if each.code == code)
            routes = Routes(kind, bool(is_directed), limit, by_edge, by_node, weights)
        return cls(node_count, edges, nodes_needed, range(first, first + counted), routes)

    def links_and_nodes(self) -> tuple[Words, Words]:
        """Rows of two ends and an element, and each node's element."""
        routes = self.routes
        by_edge = routes.edge_elements if routes else np.arange(self.edge_count, dtype="u4")
        by_node = routes.node_elements if routes else np.full(self.node_count, PERFECT, "u4")
        return np.column_stack([self.edges, by_edge]), by_node

    @cached_property
    def arcs(self) -> Words:
        """Each node's first arc, and one more. Then each arc's tail, as a place in `edges.flat`."""
        tails = self.edges.ravel()
        keys = tails.astype(np.int64) << 32
        keys |= np.arange(len(tails))
        keys.sort()
        starts = np.cumsum(np.bincount(tails, minlength=self.node_count))
        return np.concatenate([[0], starts, keys], dtype=np.uint32, casting="unsafe")

    def places_among(self, elements: Elements) -> IntArray:
        """For each element, its place in the user's order."""
        assert self.owners is not None
        places = np.zeros(elements.owners.max(initial=0) + 1, np.int64)
        places[elements.owners] = np.arange(len(elements))
        return places[self.owners]

    def fingerprint(self) -> str:
        """Equal for two problems when the same trials give the same counts."""
        text = (
            f"{self.node_count} {self.nodes_needed} ".encode() + self.edges.astype("<u4").tobytes()
        )
        if self.routes or self.counted != range(self.node_count):
            text += self.rule.astype("<u4").tobytes()
        return hashlib.sha256(text).hexdigest()
