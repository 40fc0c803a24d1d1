"""Tables that are adjacency matrices, with or without labels."""

from dataclasses import dataclass

import numpy as np

from gpurel.model.words import quoted
from gpurel.readers.links import Links
from gpurel.readers.reading import Reading
from gpurel.readers.tables.cells import clean, is_number, to_number
from gpurel.readers.tables.matrices import add_matrix_entries
from gpurel.readers.tables.table import Row, Table

_NO_LINK = ("", "-", "0")
_SAMPLE_ROWS = 50


@dataclass(frozen=True)
class MatrixLayout:
    first_row: int
    first_column: int
    names: Row
    has_row_labels: bool


def find_matrix(table: Table, links: Links, *, plain: bool | None) -> MatrixLayout | None:
    """`plain` says whether a square of numbers with no row labels is a matrix. None: judge it."""
    rows = [(index, _trimmed(row)) for index, row in table.head if not table.is_comment(row)]
    while len(rows) > 1 and sum(map(bool, rows[0][1])) == 1:
        rows.pop(0)
    if len(rows) < 2:
        return None
    margin = min(next(place for place, cell in enumerate(row) if cell) for _, row in rows)
    (top_index, top), below = rows[0], [row[margin:] for _, row in rows[1:]]
    top = top[margin:]

    labels = [row[0] for row in below]
    # R writes no cell for the corner.
    for names in (top[1:], top):
        matches = len(set(labels) & set(names))
        is_square = matches == len(labels) == len(names) > 1 and not all(map(is_number, top))
        # With an empty corner it is a matrix even if it is flawed, and the flaw gets its line.
        is_cornered = not top[0] and matches > max(1, len(labels) / 2)
        if all(names) and (is_cornered or (is_square and all(map(_is_entry, below[0][1:])))):
            return MatrixLayout(top_index + 1, margin + 1, names, has_row_labels=True)

    has_header = len(below) == len(top) or not all(map(is_number, top))
    body = below if has_header else [top, *below]
    if plain or (plain is None and _is_plainly_a_matrix(body, len(top), table, links)):
        names = top if has_header else [str(number) for number in range(1, len(top) + 1)]
        return MatrixLayout(top_index + has_header, margin, names, has_row_labels=False)
    return None


def _is_plainly_a_matrix(body: list[Row], size: int, table: Table, links: Links) -> bool:
    if size < 3 or any(len(row) != size for row in body[:-1]):
        return False
    sample = [row[: len(body)] for row in body[:_SAMPLE_ROWS] if len(row) == size]
    if not sample or not all(is_number(cell) for row in sample for cell in row):
        return False
    corner = np.array([[to_number(cell) for cell in row[: len(sample)]] for row in sample])
    if len(corner) > size:
        return False
    is_hollow, is_symmetric = not corner.diagonal().any(), np.array_equal(corner, corner.T)
    if len(body) != size:
        # Too long to see the end of, or else cut off.
        return is_hollow and len(corner) >= (3 if is_symmetric else _SAMPLE_ROWS)
    if np.isin(corner, (0, 1)).all() or is_hollow + is_symmetric + (size > 3) >= 2:
        return True
    if is_hollow:
        cause = "this could be an edge list or a matrix. Give --format csv, edgelist or matrix."
        raise links.error(table.line_of(table.head[0][0]), cause)
    return False


def read_matrix(table: Table, layout: MatrixLayout, reading: Reading, links: Links) -> None:
    names, size = layout.names, len(layout.names)
    unread = {name: place for place, name in enumerate(names)}
    entries: list[tuple[int, int, float]] = []
    last = layout.first_row
    for index, row in enumerate(table.rows()):
        row = _trimmed([clean(cell) for cell in row])
        if index < layout.first_row or not row or table.is_comment(row):
            continue
        last, cells = index, row[layout.first_column :]
        name = (
            "".join(row[layout.first_column - 1 : layout.first_column])
            if layout.has_row_labels
            else next(iter(unread), "")
        )
        if (
            name not in unread
            or len(cells) > size
            or (len(cells) < size and not layout.has_row_labels)
        ):
            raise links.error(
                table.line_of(index), f"this row does not fit a {size} by {size} matrix."
            )
        place = unread.pop(name)
        for column, cell in enumerate(cells):
            if not _is_entry(cell):
                raise links.error(table.line_of(index), f"{quoted(cell)} is not a number.")
            if cell not in _NO_LINK and to_number(cell):
                entries.append((place, column, to_number(cell)))
    if unread:
        cause = f"the matrix has {size} columns, but only {size - len(unread)} rows. Is it cut off?"
        raise links.error(table.line_of(last), cause)
    rows, columns, values = np.array(entries).reshape(-1, 3).T
    add_matrix_entries(links, names, rows, columns, values, reading)


def _is_entry(cell: str) -> bool:
    return cell in _NO_LINK or is_number(cell)


def _trimmed(row: Row) -> Row:
    stop = len(row)
    while stop and not row[stop - 1]:
        stop -= 1
    return row[:stop]
