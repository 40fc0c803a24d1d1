"""The edges, nodes and groups that can fail, in the user's order and by the user's names."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from gpurel.model import graphs
from gpurel.model.arrays import BoolArray, FloatArray, IntArray, earlier_equals
from gpurel.model.criteria.base import Criterion
from gpurel.model.network import Network
from gpurel.model.words import find_column

_NAME_COLUMNS = ("name", "id", "label")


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

    def row(self, element: int) -> dict[str, Any]:
        return next(self.rows(np.array([element])))

    def rows(self, elements: IntArray) -> Iterator[dict[str, Any]]:
        """The fields that say which each is. The elements are in rising order."""
        network, names = self.network, self.network.names
        owners = self.owners[elements[elements < self.first_group]]
        edges = owners[owners < network.edge_count]
        own_names = network.columns[self._name_column][edges] if self._name_column else 0 * edges
        columns = *network.ends[edges].T, self.is_one_way[edges], own_names, self._repeats[edges]
        for one, other, is_one_way, own, repeat in zip(*(c.tolist() for c in columns), strict=True):
            source, target = names[one], names[other]
            name = f"{network.shown(source)} {'->' if is_one_way else '-'} {network.shown(target)}"
            if own or repeat:
                name += f" ({own or f'#{repeat + 1}'})"
            yield {"name": name, "source": source, "target": target}
        for node in (owners[len(edges) :] - network.edge_count).tolist():
            yield {"name": network.shown(names[node]), "node": names[node]}
        for group in (elements[len(owners) :] - self.first_group).tolist():
            name, (edges, nodes) = network.risks.names[group], network.risks.members(group)
            links = [[names[one], names[other]] for one, other in network.ends[edges].tolist()]
            yield {"name": name, "risk": name, "edges": links, "nodes": [names[n] for n in nodes]}

    def rows_with_chances(self, chances: FloatArray) -> list[dict[str, Any]]:
        """For importance: every element, with its own unavailability."""
        rows = zip(self.rows(np.arange(len(self))), chances.tolist(), strict=True)
        return [row | {"unavailability": q} for row, q in rows]

    @cached_property
    def _name_column(self) -> str | None:
        return name_column(self.network)

    @cached_property
    def _repeats(self) -> IntArray:
        return earlier_equals(graphs.edge_keys(self.network.ends, self.is_one_way))
