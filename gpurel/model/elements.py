"""The edges, nodes and groups that can fail, in the user's order and by the user's names."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import numpy.typing as npt

from gpurel.model import graphs
from gpurel.model.arrays import BoolArray, FloatArray, IntArray, earlier_equals
from gpurel.model.column_table import ColumnTable, object_column
from gpurel.model.criteria.base import Criterion
from gpurel.model.network import Network
from gpurel.model.words import find_column

_NAME_COLUMNS = ("name", "id", "label")
_Objects = npt.NDArray[Any]


def name_column(network: Network) -> str | None:
    """The column with the links' own names."""
    names = list(network.columns)
    places = (find_column(names, wanted) for wanted in _NAME_COLUMNS)
    return next((names[place] for place in places if place is not None), None)


@dataclass(frozen=True, eq=False)
class Elements:
    network: Network
    owners: IntArray
    """In rising order. The network's edges are numbered first, then its nodes, then its groups."""
    is_one_way: BoolArray
    """By the network's edge."""

    @classmethod
    def of(cls, network: Network, criterion: Criterion) -> "Elements":
        fails = np.repeat(
            [criterion.fail != "nodes", criterion.fail != "edges", True],
            [network.edge_count, network.node_count, len(network.risks)],
        )
        fails[[network.edge_count + network.find_node(name) for name in criterion.perfect]] = False
        return cls(network, np.flatnonzero(fails), network.is_one_way(criterion.directed))

    def __len__(self) -> int:
        return len(self.owners)

    @property
    def edges(self) -> IntArray:
        return self.owners[self.owners < self.network.edge_count]

    @property
    def nodes(self) -> IntArray:
        return self.owners[len(self.edges) : self.first_group] - self.network.edge_count

    @property
    def first_group(self) -> int:
        return len(self) - len(self.network.risks)

    @property
    def is_in_a_group(self) -> BoolArray:
        network = self.network
        members = network.risks.of_edges[:, 0], network.edge_count + network.risks.of_nodes[:, 0]
        return np.isin(self.owners, np.concatenate(members))

    def subject(self, element: int) -> str:
        """To start a message with."""
        if element >= self.first_group:
            return self.network.risks.cells.row_name(element - self.first_group)
        node = int(self.owners[element]) - self.network.edge_count
        return self.network.node_name(node) if node >= 0 else self.network.edge_name(element)

    def table(self, elements: IntArray | None = None) -> ColumnTable:
        """The fields that say which each is. The elements are in rising order: by default, all."""
        elements = np.arange(len(self)) if elements is None else elements
        network, owners = self.network, self.owners[elements[elements < self.first_group]]
        edges = owners[owners < network.edge_count]
        names = object_column(network.names)
        shown = object_column([*map(network.shown, names)]) if network.labels else names
        nodes = owners[len(edges) :] - network.edge_count
        parts = [
            self._link_fields(edges, names, shown),
            {"name": shown[nodes], "node": names[nodes]},
        ]
        parts.append(self._group_fields(elements[len(owners) :] - self.first_group, names))
        parts = [part for part in parts if len(part["name"])]
        return ColumnTable(
            {
                field: np.concatenate([p.get(field, np.full(len(p["name"]), None)) for p in parts])
                for field in dict.fromkeys(field for part in parts for field in part)
            }
        )

    def table_with_chances(self, chances: FloatArray) -> ColumnTable:
        """For importance: every element, with its own unavailability."""
        return self.table().with_columns({"unavailability": chances}) if self else ColumnTable()

    def _link_fields(
        self, edges: IntArray, names: _Objects, shown: _Objects
    ) -> dict[str, _Objects]:
        ends, network = self.network.ends[edges].T, self.network
        joints = np.array([" - ", " -> "], object)[self.is_one_way[edges].view(np.uint8)]
        words = shown[ends[0]].tolist(), joints.tolist(), shown[ends[1]].tolist()
        links = np.fromiter(map("".join, zip(*words, strict=True)), object, len(edges))
        has_own_name = np.zeros(len(edges), bool)
        if self._name_column:
            own = network.columns[self._name_column][edges]
            has_own_name = own != ""
            links[has_own_name] += " (" + own[has_own_name].astype(object) + ")"
        repeats = self._repeats[edges]
        for place in np.flatnonzero((repeats > 0) & ~has_own_name).tolist():
            links[place] += f" (#{repeats[place] + 1})"
        return {"name": links, "source": names[ends[0]], "target": names[ends[1]]}

    def _group_fields(self, groups: IntArray, names: _Objects) -> dict[str, _Objects]:
        network = self.network
        members = [network.risks.members(group) for group in groups.tolist()]
        risks = object_column([network.risks.names[group] for group in groups.tolist()])
        return {
            "name": risks,
            "risk": risks,
            "edges": object_column([names[network.ends[edges]].tolist() for edges, _ in members]),
            "nodes": object_column([names[nodes].tolist() for _, nodes in members]),
        }

    @cached_property
    def _name_column(self) -> str | None:
        return name_column(self.network)

    @cached_property
    def _repeats(self) -> IntArray:
        if not graphs.repeats(self.network.ends, self.is_one_way).any():
            return np.zeros(self.network.edge_count, np.int64)
        return earlier_equals(graphs.edge_keys(self.network.ends, self.is_one_way))
