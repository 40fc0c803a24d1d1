"""Why a network is down with nothing failed, which nearly always means that it was misread."""

import numpy as np

from gpurel.model import graphs
from gpurel.model.arrays import BoolArray, FloatArray, IntArray
from gpurel.model.criteria import Criterion
from gpurel.model.network import Direction, Network
from gpurel.model.weights import whole_weights
from gpurel.model.words import counted, listed, quoted

_MOST_NAMED = 8


def why_down(network: Network, criterion: Criterion) -> str:
    """The cause, and the way out."""
    if criterion.is_up:
        return f"{criterion.is_up} says so. It should return True where the network is up."
    is_source, is_counted = map(network.marks, (criterion.sources, criterion.terminals))
    is_counted = is_counted if criterion.terminals else ~is_source
    is_flow = criterion.min_flow is not None
    spare = int(is_counted.sum()) - 1 if is_flow else criterion.lost_nodes
    others = "a source" if criterion.sources else "the others"

    def unserved(is_served: BoolArray) -> BoolArray | None:
        return lost if (lost := is_counted & ~is_served).sum() > spare else None

    if (apart := unserved(_joined(network.component_of, is_source, is_counted))) is not None:
        return f"No route joins {_named(network, apart)} to {others}. {way_to_join(network)}"
    arcs, edges = _arcs(network, criterion)
    hops = graphs.distances(network.node_count, arcs, np.ones(len(arcs)), is_source)
    if not criterion.sources:
        strong = graphs.strong_components(network.node_count, arcs)
        hops = np.where(_joined(strong, is_source, is_counted), 0, np.inf)
    if (against := unserved(np.isfinite(hops))) is not None:
        way = f"from {others} to" if criterion.sources else f"both ways between {others} and"
        return (
            f"No route leads {way} {_named(network, against)} along the links' directions. "
            "Check which end of each link comes first, or leave out --directed."
        )
    if criterion.min_flow is not None:
        return _too_little_flow(network, criterion.min_flow, arcs, edges, is_source, is_counted)
    if criterion.max_delay is None:
        return _too_far(network, hops, is_counted, spare, criterion.max_hops or 0, "--max-hops")
    delays = network.edge_cells.floats("delay")[edges]
    delays = graphs.distances(network.node_count, arcs, delays, is_source)
    return _too_far(network, delays, is_counted, spare, criterion.max_delay, "--max-delay")


def how_split(network: Network) -> str:
    sizes = network.component_sizes
    return (
        f"The network starts out split into {len(sizes):,} components; the largest has "
        f"{sizes.max():,} of its {network.node_count:,} nodes, and lacks "
        f"{_named(network, network.component_of != sizes.argmax())}."
    )


def _named(network: Network, is_chosen: BoolArray) -> str:
    nodes = np.flatnonzero(is_chosen)
    more = f" and {len(nodes) - _MOST_NAMED:,} more" * (len(nodes) > _MOST_NAMED)
    return listed([network.names[node] for node in nodes[:_MOST_NAMED]]) + more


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


def _joined(component_of: IntArray, is_source: BoolArray, is_counted: BoolArray) -> BoolArray:
    """To a source, or else to the most counted nodes."""
    main = (
        component_of[is_source]
        if is_source.any()
        else np.bincount(component_of[is_counted]).argmax()
    )
    return np.isin(component_of, main)


def _arcs(network: Network, criterion: Criterion) -> tuple[IntArray, IntArray]:
    """Their ends, and the edge that each is."""
    back = np.flatnonzero(~network.is_one_way(criterion.directed))
    edges = np.append(np.arange(network.edge_count), back)
    return np.concatenate([network.ends, network.ends[back, ::-1]]), edges


def _too_far(
    network: Network,
    distances: FloatArray,
    is_counted: BoolArray,
    spare: int,
    limit: float,
    flag: str,
) -> str:
    needed = np.sort(distances[is_counted])[-1 - spare]
    beyond = is_counted & (distances >= min(needed, np.nextafter(limit, np.inf)))
    unit = network.edge_cells.unit_of("delay") if flag == "--max-delay" else None
    return (
        f"The shortest routes to {_named(network, beyond)} are over the limit. "
        f"It would take {flag} {needed:.9g}{f' {quoted(unit.text)}' if unit else ''}."
    )


def _too_little_flow(
    network: Network,
    wanted: float,
    arcs: IntArray,
    edges: IntArray,
    is_source: BoolArray,
    is_sink: BoolArray,
) -> str:
    whole, capacities = whole_weights(network, "capacity", wanted)
    # The sources act as one node, and so do the terminals.
    size = network.node_count
    number = np.where(is_source, size, np.where(is_sink, size + 1, np.arange(size)))
    flow = graphs.most_flow(size + 2, number[arcs], capacities[edges], size, size + 1, whole)
    cause = f"At most {flow * wanted / whole:.9g} can flow, and --min-flow is {wanted:g}."
    if zeros := int(np.count_nonzero(network.edge_cells.floats("capacity") == 0)):
        return (
            f"{cause} The capacity is 0 on {zeros:,} of the {counted(network.edge_count, 'link')}. "
            "Fill it in, with inf for no limit, or read another column with --column capacity=NAME."
        )
    return f"{cause} Check that it is in the unit of the capacity column."
