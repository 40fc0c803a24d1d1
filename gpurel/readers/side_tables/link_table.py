"""Joins a table of columns onto the links of any network, by their names or by their ends."""

from dataclasses import replace

import numpy as np

from gpurel.model.errors import InputError
from gpurel.model.network import Network
from gpurel.model.words import counted
from gpurel.readers.columns.layers import laid_over, marked_as_replaced
from gpurel.readers.columns.service import stated_directions
from gpurel.readers.reading import Reading
from gpurel.readers.side_tables.keys import Subject
from gpurel.readers.side_tables.names import LinkFinder, as_ids
from gpurel.readers.side_tables.rows import SideTable, TableSource

_HEADINGS = tuple(
    noun + tail
    for noun in ("link", "edge", "line", "branch", "pipe", "cable", "span")
    for tail in ("", "id", "name")
)


def with_link_table(
    network: Network, finder: LinkFinder, source: TableSource, reading: Reading, notices: list[str]
) -> Network:
    """The table's cells take the place of the links' own. An empty cell changes nothing."""
    table = SideTable(
        source, Subject("link", _HEADINGS, lambda name: bool(finder.named(name))), reading
    )
    if not table.names:
        raise table.error(None, "There is no row for any link.")
    given = [name for ends in table.ends if all(ends) for name in ends]
    ids = dict(zip(given, as_ids(network, given, table.name, table.notices), strict=True))
    edges = np.full(len(table.names), -1)
    for row, (name, ends) in enumerate(zip(table.names, table.ends, strict=True)):
        try:
            # Of the repeats that --merge-parallel joins, the first is the one that stays.
            found = finder.find(
                name, [ids[end] for end in ends if all(ends)], may_repeat=reading.merge_parallel
            )
        except InputError as error:
            raise table.error(row, str(error)) from None
        edges[row] = found[0]
    cells, own = table.merged(edges, network.edge_count, network.edge_name), network.edge_cells
    notices += table.notices
    if missing := finder.count_in_service(np.setdiff1d(np.arange(network.edge_count), edges)):
        notices.append(f"{table.name} has no row for {counted(missing, 'link')} of the network.")
    account = marked_as_replaced(network.account, ("links",), cells, own, source.role)
    directions = stated_directions(network.directions.copy(), cells.columns)
    cells = laid_over(cells, own)
    return replace(
        network,
        columns=cells.columns,
        units=cells.units,
        stated_directions=directions,
        account=(*account, *table.account),
    )
