"""A table with a row for each node, and columns of data about it."""

import os
from collections.abc import Callable, Iterator, Mapping
from functools import partial

import numpy as np

from gpurel.model.arrays import TextArray
from gpurel.model.cells import Cells, doubts_about_points
from gpurel.model.errors import InputError
from gpurel.model.network import Network
from gpurel.model.words import counted, listed, plain, quoted
from gpurel.readers.columns import named_columns
from gpurel.readers.document import open_document
from gpurel.readers.links import Links
from gpurel.readers.reading import Reading
from gpurel.readers.tables import margins
from gpurel.readers.tables.cells import clean
from gpurel.readers.tables.table import Row, Table
from gpurel.readers.tables.text_tables import split_text
from gpurel.readers.tables.workbook import load_sheets

_HEADINGS = ("node", "nodeid", "nodename", "name", "id")

_Row = tuple[Callable[[], int | None], str, Mapping[str, object]]
"""What finds its line, its node and its cells."""


def read_node_table(
    source: object, network: Network, reading: Reading, notices: list[str]
) -> Cells:
    """From a file, or a mapping of nodes to their cells. A node with no row has empty cells."""
    if isinstance(source, Cells):
        return source
    if isinstance(source, str | os.PathLike):
        links = Links(os.fsdecode(source))
        rows = _rows_of_file(links, network, reading)
    elif isinstance(source, Mapping) and all(isinstance(row, Mapping) for row in source.values()):
        links = Links("the node table")
        rows = ((lambda: None, str(node), cells) for node, cells in source.items())
    elif source is None:
        links, rows = Links(""), iter(())
    else:
        raise InputError("A node table is a file name, or a dict of each node's dict of cells.")

    seen: set[int] = set()
    columns: dict[str, TextArray] = {}
    left_out = 0
    for line, name, cells in rows:
        if reading.largest_component and not network.has_node(name):
            left_out += 1
            continue
        try:
            node = network.find_node(name)
        except InputError as error:
            raise links.error(line(), str(error)[0].lower() + str(error)[1:]) from None
        if node in seen:
            raise links.error(line(), f"node {quoted(name)} has a row already.")
        seen.add(node)
        for heading, cell in cells.items():
            if heading not in columns:
                columns[heading] = np.zeros(network.node_count, dtype=np.dtypes.StringDType())
            columns[heading][node] = "" if cell is None else str(cell)
    named, units = named_columns(columns, reading, links, needs_all=False)
    notices += links.notices
    if left_out:
        notices.append(f"{links.name} has {counted(left_out, 'row')} for nodes that were not kept.")
    if links.has_semicolons:
        notices += doubts_about_points(named)
    return Cells(named, network.node_count, network.node_name, units)


def _rows_of_file(links: Links, network: Network, reading: Reading) -> Iterator[_Row]:
    document = open_document(links.name, Reading(encoding=reading.encoding))
    if document.is_workbook:
        tables: list[Table] = list(load_sheets(document).values())
    else:
        tables = [split_text(document, links)]
        links.notices += document.notices
    table, top, header, key = _find_header(tables, links)
    (first, under), *below = [each for each in table.head if each[0] > top] or [(top, [])]
    is_node = network.has_node("".join(under[key : key + 1]))
    if not is_node and (units := margins.units_in_row(under, [row for _, row in below], [key])):
        links.units, top = {header[at]: units[at] for at in units if at < len(header)}, first
        links.notices.append(f"Read line {table.line_of(top)} of {links.name} as its units.")
    for index, cells in enumerate(table.rows()):
        row = [clean(cell) for cell in cells]
        if index <= top or not any(row) or row == header or table.is_comment(row):
            continue
        if margins.is_labelled_total(row, [key]) and not network.has_node(
            "".join(row[key : key + 1])
        ):
            links.notices.append(
                f"Skipped the totals on line {table.line_of(index)} of {links.name}."
            )
            continue
        if any(row[len(header) :]) or not any(row[key : key + 1]):
            cause = f"expected a node and {counted(sum(map(bool, header)) - 1, 'cell')}"
            raise links.error(table.line_of(index), f"{cause}, but found {listed(row)}.")
        data = {heading: cell for heading, cell in zip(header, row, strict=False) if heading}
        yield partial(table.line_of, index), data.pop(header[key]), data


def _find_header(tables: list[Table], links: Links) -> tuple[Table, int, Row, int]:
    """The first row that has the best of the headings, its index, and that heading's place."""
    for heading in _HEADINGS:
        for table in tables:
            for index, row in table.head:
                headings = [plain(cell) for cell in row]
                if heading in headings and sum(map(bool, row)) > 1:
                    return table, index, row, headings.index(heading)
    raise links.error(None, "a node table needs a header: node, and then columns such as mtbf.")
