"""The edges and nodes that can fail, in the user's order and by the user's names."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from gpurel.model import graphs
from gpurel.model.arrays import BoolArray, IntArray, earlier_equals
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
    """In rising order: each one's edge, or its node plus the number of edges."""
    is_one_way: BoolArray
    """By the network's edge."""

    @classmethod
    def of(cls, network: Network, criterion: Criterion) -> "Elements":
        fails = np.repeat(
            [criterion.fail != "nodes", criterion.fail != "edges"],
            [network.edge_count, network.node_count],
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
        return self.owners[self.owners >= self.network.edge_count] - self.network.edge_count

    def subject(self, element: int) -> str:
        """To start a message with."""
        node = int(self.owners[element]) - self.network.edge_count
        return self.network.node_name(node) if node >= 0 else self.network.edge_name(element)

    def row(self, element: int) -> dict[str, Any]:
        return next(self.rows(np.array([element])))

    def rows(self, elements: IntArray) -> Iterator[dict[str, Any]]:
        """The fields that say which each is. The elements are in rising order."""
        network, owners, names = self.network, self.owners[elements], self.network.names
        edges = owners[owners < network.edge_count]
        own_names = network.columns[self._name_column][edges] if self._name_column else 0 * edges
        columns = *network.ends[edges].T, self.is_one_way[edges], own_names, self._repeats[edges]
        for one, other, is_one_way, own, repeat in zip(*(c.tolist() for c in columns), strict=True):
            source, target = names[one], names[other]
            name = f"{self._shown(source)} {'->' if is_one_way else '-'} {self._shown(target)}"
            if own or repeat:
                name += f" ({own or f'#{repeat + 1}'})"
            yield {"name": name, "source": source, "target": target}
        for node in (owners[len(edges) :] - network.edge_count).tolist():
            yield {"name": self._shown(names[node]), "node": names[node]}

    def _shown(self, node: str) -> str:
        """A file that numbers its nodes has their real names as labels."""
        label = self.network.labels.get(node)
        return f"{label} [{node}]" if label else node

    @cached_property
    def _name_column(self) -> str | None:
        return name_column(self.network)

    @cached_property
    def _repeats(self) -> IntArray:
        return earlier_equals(graphs.edge_keys(self.network.ends, self.is_one_way))
