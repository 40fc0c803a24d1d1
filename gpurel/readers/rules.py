"""The one set of rules that turns any source's links into a Network.

They come in two steps, so that side tables can be joined in between. The first keeps every link
that a table could name. The second leaves out what is not in service, by the joined columns.
"""

from dataclasses import replace

import numpy as np

from gpurel.model import graphs
from gpurel.model.arrays import BoolArray, IntArray
from gpurel.model.cells import Cells
from gpurel.model.network import Direction, Network
from gpurel.model.words import counted, listed, quoted
from gpurel.readers import opposites
from gpurel.readers.columns import flags, service
from gpurel.readers.columns.layers import laid_over
from gpurel.readers.columns.loads import summed_loads
from gpurel.readers.columns.meanings import named_columns
from gpurel.readers.links import Links
from gpurel.readers.reading import Reading

_MOST_PARALLEL = 1000


def whole_network(links: Links, reading: Reading) -> Network:
    """With the links and the nodes that are out of service."""
    names, ends = _with_one_spelling(links) if links.same_nodes else (None, links.ends())
    columns, units, account = named_columns(links.columns(), reading, links, "links", "link")
    directions = service.stated_directions(links.directions(), columns)
    kept = np.flatnonzero(ends[:, 0] != ends[:, 1])
    if loops := len(ends) - len(kept):
        links.notices.append(
            f"Dropped {counted(loops, 'loop')}: a link from a node to itself joins nothing."
        )
    may_pair = opposites.may_pair(ends, directions, columns, links, reading)
    if reading.opposite_links != "parallel" and may_pair.any():
        is_out = is_out_of_service(Cells(columns, len(ends), str), reading)
        groups = (kept[(may_pair & (is_out == side))[kept]] for side in (False, True))
        firsts, seconds = np.concatenate(
            [opposites.opposite_rows(ends, rows) for rows in groups], axis=1
        )
        links.notices += opposites.notices_of_pairs(firsts, seconds, columns)
        directions[firsts] = Direction.TWO_WAY
        kept = kept[~np.isin(kept, seconds)]
    names = names or links.names()
    links.forget_ends()
    of_nodes = named_columns(links.node_columns(names), reading, links, "nodes", "node")
    network = Network(
        names,
        ends,
        columns,
        labels=links.labels,
        coordinates=links.coordinates,
        units=units,
        stated_directions=directions,
        utility=links.utility,
        node_columns=of_nodes.columns,
        node_units=of_nodes.units,
        account=(*links.explained, *account, *of_nodes.account),
    )
    network = _with_loads(network, links, reading) if links.loads else network
    return network if len(kept) == len(ends) else network.with_edges(kept)


def working_network(whole: Network, links: Links, reading: Reading) -> tuple[Network, IntArray]:
    """The part that a run is about, and for each of its edges, that edge's place in `whole`."""
    notices, chosen = links.notices, flags.chosen_columns(reading)
    is_out = is_out_of_service(whole.edge_cells, reading)
    notices += _notices_of_service(whole, is_out, reading)
    if "node_in_service" in chosen and not reading.keep_out_of_service:
        is_out |= _at_nodes_out_of_service(whole, links)
    # On a large network, each copy of the ends adds to the peak of memory.
    ends = whole.ends[~is_out] if is_out.any() else whole.ends
    is_repeat = graphs.repeats(ends, whole.is_one_way(reading.directed)[~is_out])
    kept = np.flatnonzero(~is_out)
    if not (stays := _without_merged(is_repeat, reading, notices)).all():
        kept = kept[stays]
    is_same = len(kept) == whole.edge_count
    if "parallel" in chosen and "parallel" in whole.columns:
        kept, is_same = np.repeat(kept, _parallel_counts(whole.edge_cells)[kept]), False
    if not len(kept):
        raise links.error(None, " ".join(["there are no links between two nodes in it.", *notices]))
    network = _without_non_nodes(whole if is_same else whole.with_edges(kept), links)
    if reading.largest_component and len(sizes := network.component_sizes) > 1:
        part, edges = network.largest_component()
        notices.append(
            f"Kept the largest of {len(sizes):,} components: {sizes.max():,} of "
            f"{network.node_count:,} nodes, and {len(edges):,} of {network.edge_count:,} edges."
        )
        network, kept = part, kept[edges]
    return replace(network, notices=tuple(notices)), kept


def is_out_of_service(cells: Cells, reading: Reading) -> BoolArray:
    if "in_service" not in cells.columns or reading.keep_out_of_service:
        return np.zeros(cells.row_count, bool)
    return service.says_out(cells.columns["in_service"])


def _with_one_spelling(links: Links) -> tuple[list[str], IntArray]:
    numbers: dict[str, int] = {}
    kept = (links.same_nodes.get(name, name) for name in links.names())
    places = np.array([numbers.setdefault(name, len(numbers)) for name in kept])
    return list(numbers), places[links.ends()]


def _with_loads(network: Network, links: Links, reading: Reading) -> Network:
    """A user's own demands and customers in a table of loads add up at each node."""
    names = dict.fromkeys(name for _, cells in links.loads for name in cells)
    table = {
        name: np.array([cells.get(name, "") for _, cells in links.loads], np.dtypes.StringDType())
        for name in names
    }
    columns, units, account = named_columns(table, reading, links, "loads", "node")
    if stray := next((node for node, _ in links.loads if not network.has_node(node)), None):
        raise links.error(None, f"a load is at {quoted(stray)}, an undeclared node.")
    nodes = np.array([network.find_node(node) for node, _ in links.loads])
    loads = Cells(columns, len(nodes), lambda row: f"A load at {links.loads[row][0]}", units)
    sums, units = summed_loads(loads, nodes, network.node_count)
    cells = laid_over(Cells(sums, network.node_count, network.node_name, units), network.node_cells)
    # A load is no element, so it has no rates, type or name of its own.
    kept = (*flags.OF_DEMANDS, "demand_unit")
    account = [
        replace(
            column,
            meaning=column.meaning if column.meaning in kept else None,
            resembles=column.resembles if column.resembles in kept else None,
        )
        for column in account
    ]
    return replace(
        network,
        node_columns=cells.columns,
        node_units=cells.units,
        account=(*network.account, *account),
    )


def _without_non_nodes(network: Network, links: Links) -> Network:
    if not (doubtful := links.groups | links.not_nodes):
        return network
    is_node = ~network.marks(doubtful)
    is_node[network.ends] = True
    network = network.with_nodes(is_node)
    if groups := len(links.groups.difference(network.names)):
        links.notices.append(f"Left out {counted(groups, 'group')}: a box around nodes is no node.")
    return network


def _notices_of_service(network: Network, is_out: BoolArray, reading: Reading) -> list[str]:
    if "in_service" not in network.columns or reading.keep_out_of_service:
        return []
    notices = service.unclear_statuses(network.columns["in_service"])
    names = {
        column.heading: None
        for column in network.account
        if column.of == "link" and column.meaning in ("in_service", "out_of_service")
    }
    if count := int(np.count_nonzero(is_out)):
        by = f" by {listed([*names])}" * ([*names] not in ([], ["in_service"]))
        notices.append(
            f"Left out {counted(count, 'link')} marked as out of service{by}. "
            "To count every link, give --keep-out-of-service."
        )
    return notices


def _at_nodes_out_of_service(network: Network, links: Links) -> BoolArray:
    """By edge. Those nodes are left out too."""
    cells = network.node_columns.get("node_in_service")
    is_out = np.zeros(network.node_count, bool) if cells is None else service.says_out(cells)
    links.not_nodes |= {network.names[node] for node in np.flatnonzero(is_out).tolist()}
    if count := int(is_out.sum()):
        links.notices.append(
            f"Left out {counted(count, 'node')} marked as out of service, with their links."
        )
    return np.asarray(is_out[network.ends].any(axis=1))


def _parallel_counts(cells: Cells) -> IntArray:
    counts = np.nan_to_num(cells.floats("parallel"), nan=1)
    if (is_wrong := (counts != np.floor(counts)) | (counts > _MOST_PARALLEL)).any():
        cause = f"It must be a whole number of links, from 0 to {_MOST_PARALLEL:,}."
        raise cells.refusal(int(is_wrong.argmax()), "parallel", cause)
    return counts.astype(np.int64)


def _without_merged(is_repeat: BoolArray, reading: Reading, notices: list[str]) -> BoolArray:
    if count := int(np.count_nonzero(is_repeat)):
        notices.append(
            f"Dropped {counted(count, 'repeated link')}, as --merge-parallel asks."
            if reading.merge_parallel
            else f"Kept {counted(count, 'repeated link')} as parallel, each failing on its own. "
            "If repeats are the same link, give --merge-parallel."
        )
    return ~(is_repeat & bool(reading.merge_parallel))
