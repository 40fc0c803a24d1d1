"""Adjacency lists: a row for each node, with its neighbours after it."""

from collections.abc import Iterable, Iterator
from itertools import islice

from gpurel.model.network import Direction
from gpurel.readers.links import Links
from gpurel.readers.tables.cells import clean, is_number
from gpurel.readers.tables.table import Row, Table

_Entry = tuple[int, str, list[str]]
"""A row's index, its node, and that node's neighbours."""


def is_adjacency_list(table: Table, links: Links) -> bool:
    """An edge list with more columns can look like one, so this goes by what only one would do."""
    rows = [[cell for cell in row if cell] for _, row in table.head if not table.is_comment(row)]
    if len(rows) < 2:
        return False
    if all(row[0].endswith(":") or row[1:2] == [":"] for row in rows) or _is_multiline(table):
        return True
    sample = {node: others for _, node, others in _entries(table, table.head)}
    widths = set(map(len, rows))
    has_data = any(
        cell.startswith("{") or (is_number(cell) and not cell.isdigit() and cell not in sample)
        for row in rows
        for cell in row[2:]
    )
    if len(sample) < len(rows) or max(widths) < 3 or has_data:
        return False
    pairs = {
        (node, other) for node, others in sample.items() for other in others if other in sample
    }
    is_mutual = bool(pairs) and all(pair[::-1] in pairs and pair[0] != pair[1] for pair in pairs)
    if len(widths) == 1 and not is_mutual:
        return False
    entries = list(_entries(table, enumerate(table.rows())))
    nodes = {node for _, node, _ in entries}
    if len(nodes) == len(entries) and all(nodes.issuperset(others) for _, _, others in entries):
        links.notices.append(
            "Read each row as a node and its neighbours. If a row is one link, give "
            "--format edgelist."
        )
        return True
    if len(widths) > 1 and all(all(map(str.isdigit, row)) for row in rows):
        if max(widths) > 3:
            cause = "a row could be one link, or a node and its neighbours."
            raise links.error(
                table.line_of(entries[0][0]), f"{cause} Give --format edgelist or adjlist."
            )
        links.notices.append(
            "Read each row as one link, though only some have a third number. If a row is a node "
            "and its neighbours, give --format adjlist."
        )
    return False


def read_neighbours(table: Table, links: Links) -> None:
    entries = _entries(table, enumerate(table.rows()))
    for _, node, others in _gathered(entries, table, links) if _is_multiline(table) else entries:
        links.use_node(node)
        for other in others:
            links.add_link(node, other, direction=Direction.ONE_WAY)


def _entries(table: Table, rows: Iterable[tuple[int, Row]]) -> Iterator[_Entry]:
    for index, row in rows:
        cells = [cell for cell in map(clean, row) if cell]
        if cells and not table.is_comment(cells):
            node, *others = cells
            if node.endswith(":") or others[:1] == [":"]:
                node, others = node.removesuffix(":"), [each.rstrip(",") for each in others]
            yield index, node, [other for other in others if other not in (":", "")]


def _is_multiline(table: Table) -> bool:
    """NetworkX's other form: a node and its degree, and then a line for each neighbour."""
    seconds = ["".join(others[:1]) for _, _, others in _entries(table, table.head)]
    after = next((second for second in seconds[1:] if not second.isdigit()), "")
    return bool(seconds) and seconds[0].isdigit() and after.startswith("{")


def _gathered(entries: Iterator[_Entry], table: Table, links: Links) -> Iterator[_Entry]:
    for index, node, rest in entries:
        degree = "".join(rest)
        is_count = degree.isascii() and degree.isdigit() and len(degree) < 10
        others = [other for _, other, _ in islice(entries, int(degree) if is_count else 0)]
        if not is_count or len(others) < int(degree):
            cause = "expected a node and its degree, and then that many lines. Is the file cut off?"
            raise links.error(table.line_of(index), cause)
        yield index, node, others
