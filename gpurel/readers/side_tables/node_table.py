"""Joins a table with a row for each node, or for each load, onto a network's nodes."""

from dataclasses import replace

import numpy as np

from gpurel.model.arrays import IntArray
from gpurel.model.coordinates import KEYS, Coordinates
from gpurel.model.errors import InputError
from gpurel.model.network import Network
from gpurel.model.words import counted
from gpurel.readers.columns.flags import OF_DEMANDS
from gpurel.readers.columns.layers import laid_over, marked_as_replaced
from gpurel.readers.columns.loads import summed_loads
from gpurel.readers.reading import Reading
from gpurel.readers.side_tables.keys import Subject
from gpurel.readers.side_tables.names import as_ids
from gpurel.readers.side_tables.rows import SideTable, TableSource

_HEADINGS = tuple(
    noun + tail
    for noun in ("node", "bus", "junction", "vertex", "site", "station", "substation", "loadpoint")
    for tail in ("", "id", "name", "i", "no", "number")
)


def places_in(source: TableSource, reading: Reading) -> dict[str, tuple[float, float]]:
    """By these, the table can name the ends of lines that have no names."""
    table, places = (
        SideTable(source, Subject("node", _HEADINGS, lambda _: False), reading),
        Coordinates(),
    )
    columns = {name: cells for name, cells in table.cells.columns.items() if name.lower() in KEYS}
    for row, name in enumerate(table.names):
        places.add_from(name, {heading: cells[row] for heading, cells in columns.items()})
    return places.points


def with_node_table(
    network: Network, source: TableSource, reading: Reading, notices: list[str]
) -> Network:
    """The table's cells take the place of the nodes' own. Several loads at one node add up."""
    table = SideTable(source, Subject("node", _HEADINGS, network.has_node), reading)
    nodes = _nodes_of(table, network, reading)
    cells = table.combined(nodes, network.node_count, network.node_name, OF_DEMANDS)
    rows = np.flatnonzero(nodes >= 0)
    if repeats := len(rows) - len(set(nodes[rows].tolist())):
        loads = table.cells.spread(rows, lambda row: table.cells.row_name(rows[row]))
        sums, units = summed_loads(loads, nodes[rows], network.node_count)
        cells = replace(cells, columns={**cells.columns, **sums}, units={**cells.units, **units})
        table.notices.append(
            f"{table.name} has {counted(repeats, 'further row')} for nodes that have one already. "
            "Each is read as a load, so their demands and customers add up."
        )
    notices += table.notices
    own = network.node_cells
    account = marked_as_replaced(network.account, ("nodes", "loads"), cells, own, source.role)
    cells = laid_over(cells, own)
    return replace(
        network,
        node_columns=cells.columns,
        node_units=cells.units,
        account=(*account, *table.account),
    )


def _nodes_of(table: SideTable, network: Network, reading: Reading) -> IntArray:
    """Each row's node, or -1. With --largest-component, a row may be for a node with no link."""
    nodes = np.full(len(table.names), -1)
    for row, name in enumerate(as_ids(network, table.names, table.name, table.notices)):
        try:
            if network.has_node(name) or not reading.largest_component:
                nodes[row] = network.find_node(name)
        except InputError as error:
            raise table.error(row, str(error)) from None
    if count := int(np.count_nonzero(nodes < 0)):
        table.notices.append(
            f"{table.name} has {counted(count, 'row')} for nodes that are not in the network."
        )
    return nodes
