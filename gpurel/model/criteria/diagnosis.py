"""What criteria use to say why a network is down with nothing failed."""

import numpy as np

from gpurel.model import graphs
from gpurel.model.arrays import BoolArray, FloatArray, IntArray
from gpurel.model.network import Direction, Network
from gpurel.model.words import counted, listed

_MOST_NAMED = 8


class Reach:
    """A network as arcs, with each node's role."""

    def __init__(
        self, network: Network, is_source: BoolArray, is_counted: BoolArray, directed: bool
    ) -> None:
        self.network, self.is_source, self.is_counted = network, is_source, is_counted
        back = np.flatnonzero(~network.is_one_way(directed))
        self.arcs = np.concatenate([network.ends, network.ends[back, ::-1]])
        self.edges = np.append(np.arange(network.edge_count), back)
        """The one that each arc is."""

    def apart(self, component_of: IntArray) -> BoolArray:
        """The counted nodes that are not with a source, or else not with most of the others."""
        largest = np.bincount(component_of[self.is_counted]).argmax()
        main = component_of[self.is_source] if self.is_source.any() else largest
        return self.is_counted & ~np.isin(component_of, main)

    def distances(self, by_edge: FloatArray) -> FloatArray:
        """From the nearest source."""
        size = self.network.node_count
        return graphs.distances(size, self.arcs, by_edge[self.edges], self.is_source)


def how_split(network: Network) -> str:
    sizes = network.component_sizes
    return (
        f"The network starts out split into {len(sizes):,} components; the largest has "
        f"{sizes.max():,} of its {network.node_count:,} nodes, and lacks "
        f"{named(network, network.component_of != sizes.argmax())}."
    )


def named(network: Network, is_chosen: BoolArray) -> str:
    nodes = np.flatnonzero(is_chosen)
    more = f" and {len(nodes) - _MOST_NAMED:,} more" * (len(nodes) > _MOST_NAMED)
    return listed([network.shown(network.names[node]) for node in nodes[:_MOST_NAMED]]) + more


def way_to_join(network: Network) -> str:
    was_cut = any("--keep-out-of-service" in notice for notice in network.notices)
    return "Look for a missing link, or a name that is spelt in two ways." + (
        " The links that are out of service might join them: --keep-out-of-service." * was_cut
    )


def direction_notices(network: Network, is_asked: bool, has_sources: bool = False) -> list[str]:
    """Where --directed, or the lack of it, does not do what its user may think."""
    one_way, two_way = (
        int(np.count_nonzero(network.directions == each))
        for each in (Direction.ONE_WAY, Direction.TWO_WAY)
    )
    if is_asked and two_way == network.edge_count:
        return ["--directed changes nothing: the network says that all its links are undirected."]
    if is_asked and two_way:
        return [
            f"Even with --directed, the {counted(two_way, 'undirected link')} can go both ways."
        ]
    if has_sources and one_way and not is_asked:
        return [
            f"The network has {counted(one_way, 'one-way link')}, but every link is taken to lead "
            "both ways. To follow directions, give --directed."
        ]
    return []
