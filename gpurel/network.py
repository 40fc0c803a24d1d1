"""A network as the user gave it: names, edges and their columns."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from gpurel import graphs
from gpurel.arrays import IntArray, TextArray


@dataclass(frozen=True, eq=False)
class Network:
    """An undirected multigraph with no loops. Parallel edges are separate elements."""

    names: Sequence[str]
    ends: IntArray
    """A row for each edge, with the positions in `names` of its two ends."""
    columns: Mapping[str, TextArray] = field(default_factory=dict)
    """The edges' other data, as written. A missing value is empty."""
    notices: tuple[str, ...] = ()
    """What the user should know about how it was read."""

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

    def summary(self) -> dict[str, int]:
        return {
            "nodes": self.node_count,
            "edges": self.edge_count,
            "components": len(self.component_sizes),
            "bridges": graphs.count_bridges(self.component_of, self.ends),
        }
