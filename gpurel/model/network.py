"""A network as the user gave it: names, edges and their columns."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from enum import IntEnum
from functools import cached_property
from itertools import compress

import numpy as np
import numpy.typing as npt

from gpurel.model import graphs
from gpurel.model.arrays import BoolArray, IntArray, TextArray
from gpurel.model.cells import Cells
from gpurel.model.columns import Column
from gpurel.model.coordinates import Coordinates
from gpurel.model.cycle_flows import CycleFlows
from gpurel.model.demands import Utility
from gpurel.model.errors import InputError
from gpurel.model.extension import compiled, has_extension
from gpurel.model.risks import Risks
from gpurel.model.words import labelled, listed, quoted, suggestion, whole_number_in


class Direction(IntEnum):
    """What its source says of a link. Only --directed makes any link one-way."""

    UNSAID = 0
    ONE_WAY = 1
    TWO_WAY = 2

    @classmethod
    def of(cls, is_directed: bool | None) -> "Direction":
        return cls.UNSAID if is_directed is None else cls.ONE_WAY if is_directed else cls.TWO_WAY


Directions = npt.NDArray[np.int8]


@dataclass(frozen=True, eq=False)
class Network:
    """A multigraph with no loops. Parallel edges are separate elements."""

    names: Sequence[str]
    ends: IntArray
    """A row for each edge, with the positions in `names` of its two ends."""
    columns: Mapping[str, TextArray] = field(default_factory=dict)
    """The edges' other data, as written. A missing value is empty."""
    notices: tuple[str, ...] = ()
    """What the user should know about how it was read."""
    labels: Mapping[str, str] = field(default_factory=dict)
    """Other names for some nodes, by their own. They may repeat."""
    coordinates: Coordinates = field(default_factory=Coordinates)
    units: Mapping[str, str] = field(default_factory=dict)
    """Of the columns that have one."""
    stated_directions: Directions | None = None
    utility: Utility = field(default_factory=Utility)
    risks: Risks = field(default_factory=Risks)
    """Only where a run takes them."""
    node_columns: Mapping[str, TextArray] = field(default_factory=dict)
    node_units: Mapping[str, str] = field(default_factory=dict)
    """The nodes' data and its units, from the network's own source and from a node table."""
    account: tuple[Column, ...] = ()
    """Every column that was read, and what it was taken to mean."""

    @property
    def node_count(self) -> int:
        return len(self.names)

    @property
    def edge_count(self) -> int:
        return len(self.ends)

    @cached_property
    def component_of(self) -> IntArray:
        return graphs.components(self.node_count, self.ends)

    @cached_property
    def component_sizes(self) -> IntArray:
        return np.bincount(self.component_of)

    @cached_property
    def bridge_count(self) -> int:
        if has_extension():
            return int(compiled.count_bridges(self.node_count, self.ends))
        return len(CycleFlows.of(self.node_count, self.ends).beyond_bridges)

    @property
    def edge_cells(self) -> Cells:
        return Cells(self.columns, self.edge_count, self.edge_name, self.units)

    @property
    def node_cells(self) -> Cells:
        return Cells(self.node_columns, self.node_count, self.node_name, self.node_units)

    @property
    def directions(self) -> Directions:
        stated = self.stated_directions
        return np.zeros(self.edge_count, np.int8) if stated is None else stated

    def is_one_way(self, directed: bool) -> BoolArray:
        """By edge, with or without --directed."""
        return np.asarray((self.directions != Direction.TWO_WAY) & directed)

    def has_node(self, name: str) -> bool:
        return self._spelt(name) in self._numbers or name in self._owners_of_labels

    def owners_of_label(self, label: str) -> list[str]:
        return self._owners_of_labels.get(label, [])

    def shown(self, name: str) -> str:
        """How every message and table names a node."""
        return labelled(name, self.labels.get(name))

    def find_node(self, name: str) -> int:
        """By its own name, by a label that no other node has, or as `shown` writes it."""
        if self._spelt(name) in self._numbers:
            return self._numbers[self._spelt(name)]
        owners = self.owners_of_label(name)
        if len(owners) == 1:
            return self._numbers[owners[0]]
        if owners:
            raise InputError(
                f"Several nodes are labelled {quoted(name)}. Use an id: {listed(owners)}."
            )
        hint = suggestion(name, {*self.names, *self.labels.values()})
        raise InputError(f"There is no node {quoted(name)}.{hint}")

    def marks(self, names: Collection[str]) -> BoolArray:
        """By node, whether it has one of these names."""
        chosen = set(names)
        return np.array([name in chosen for name in self.names])

    def node_name(self, node: int) -> str:
        return f"The node {quoted(self.shown(self.names[node]))}"

    def edge_name(self, edge: int) -> str:
        """To start a message with."""
        tail, head = (quoted(self.shown(self.names[end])) for end in self.ends[edge])
        return f"The link from {tail} to {head}"

    def with_edges(self, edges: IntArray) -> "Network":
        """The same nodes, with only these edges."""
        columns = {name: cells[edges] for name, cells in self.columns.items()}
        ends, directions = self.ends.take(edges, axis=0), self.directions[edges]
        return replace(self, ends=ends, columns=columns, stated_directions=directions)

    def with_nodes(self, is_kept: BoolArray) -> "Network":
        """Only these nodes, which must include both ends of every edge."""
        names = list(compress(self.names, is_kept.tolist()))
        points = self.coordinates.points
        return replace(
            self,
            names=names,
            ends=(np.cumsum(is_kept) - 1)[self.ends],
            labels={name: self.labels[name] for name in names if name in self.labels},
            coordinates=replace(
                self.coordinates, points={name: points[name] for name in names if name in points}
            ),
            node_columns={name: cells[is_kept] for name, cells in self.node_columns.items()},
        )

    def largest_component(self) -> tuple["Network", IntArray]:
        """With the places that its edges have in this network."""
        is_inside = self.component_of == np.argmax(self.component_sizes)
        edges = np.flatnonzero(is_inside[self.ends[:, 0]])
        return self.with_edges(edges).with_nodes(is_inside), edges

    def summary(self) -> dict[str, int]:
        return {
            "nodes": self.node_count,
            "edges": self.edge_count,
            "components": len(self.component_sizes),
            "bridges": self.bridge_count,
        }

    def _spelt(self, name: str) -> str:
        """A spreadsheet may have saved 2 as 2.0, in this file or in the other."""
        if name in self._numbers or name in self._owners_of_labels:
            return name
        return whole_number_in(name) or (f"{name}.0" if name.isdecimal() else name)

    @cached_property
    def _numbers(self) -> dict[str, int]:
        return {name: number for number, name in enumerate(self.names)}

    @cached_property
    def _owners_of_labels(self) -> dict[str, list[str]]:
        owners: dict[str, list[str]] = {}
        for node, label in self.labels.items():
            owners.setdefault(label, []).append(node)
            owners[labelled(node, label)] = [node]
        return owners
