"""What the network's shape tells of the lowest levels, with no trial."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from decimal import Decimal
from typing import Any

import numpy as np

from gpurel.methods.structure.edge_connectivity import edge_connectivity
from gpurel.model.cut_labels import CutLabels
from gpurel.model.ending import Watch
from gpurel.model.network import Network

_COUNTED_LEVELS = 3


@dataclass(frozen=True)
class FirstLevels:
    fewest_failures: int = 1
    """The network is never down with fewer."""
    is_smallest_cut: bool = False
    """Whether that many are known to be enough."""
    cut_counts: Mapping[int, int] = field(default_factory=dict)
    """Y_i, for some levels from there on."""

    def fields(self) -> dict[str, Any]:
        """As they are saved. Decimal writes an integer of any length."""
        return {
            "fewest_failures": self.fewest_failures,
            "is_smallest_cut": self.is_smallest_cut,
            "cut_counts": [[level, str(Decimal(n))] for level, n in self.cut_counts.items()],
        }

    @classmethod
    def from_fields(cls, fields: Mapping[str, Any]) -> "FirstLevels":
        counts = {level: int(Decimal(count)) for level, count in fields["cut_counts"]}
        return cls(fields["fewest_failures"], fields["is_smallest_cut"], counts)


def first_levels(network: Network, nodes_needed: int, watch: Watch) -> FirstLevels:
    """The network must be up with no failures, and down with no edges."""
    part = network.largest_component()[0] if len(network.component_sizes) > 1 else network
    labels = CutLabels(part.node_count, part.ends)
    if np.count_nonzero(network.component_sizes >= nodes_needed) > 1:
        # Each of them must be split, so the largest still gives a bound.
        return FirstLevels(_splits(part, labels, watch).fewest_failures)
    if part.node_count == nodes_needed:
        splits = _splits(part, labels, watch)
        counts = splits.cut_counts if part is network else {}
        return FirstLevels(splits.fewest_failures, splits.is_smallest_cut, counts)
    beyond = labels.beyond_bridges
    if fatal := np.count_nonzero(np.maximum(beyond, part.node_count - beyond) < nodes_needed):
        return FirstLevels(1, True, {1: int(fatal)})
    # Lost nodes make the smallest cut NP-hard to find, but any cut splits the network.
    return FirstLevels(2 if len(beyond) else _splits(part, labels, watch).fewest_failures)


def _splits(network: Network, labels: CutLabels, watch: Watch) -> FirstLevels:
    """The first levels of a connected network that needs all its nodes."""
    counts = {}
    for level in range(1, min(_COUNTED_LEVELS, network.edge_count) + 1):
        if (count := labels.cut_count(level)) is not None:
            counts[level] = count
    if cuts := {level: count for level, count in counts.items() if count}:
        return FirstLevels(min(cuts), True, cuts)
    at_least = max(counts) + 1
    smallest = edge_connectivity(network.node_count, network.ends, at_least, watch)
    return FirstLevels(smallest or at_least, smallest is not None)
