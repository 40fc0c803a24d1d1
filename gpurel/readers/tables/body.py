"""Reads a table's rows as links."""

import re
from itertools import chain, islice
from operator import itemgetter

from gpurel.readers.links import Links
from gpurel.readers.reading import Reading
from gpurel.readers.tables.layout import Layout, find_layout, is_number
from gpurel.readers.tables.table import Row, Table, clean
from gpurel.words import quoted

# Few enough that the garbage collector seldom meets them.
_ROWS_AT_ONCE = 256
_DICTIONARY_ITEM = re.compile(r"""["']([^"']+)["']\s*:\s*(?:'([^']*)'|"([^"]*)"|([^,}]*))""")


def read_table(table: Table, reading: Reading, links: Links) -> None:
    _Body(table, find_layout(table, reading, links), links).read()


class _Body:
    def __init__(self, table: Table, layout: Layout, links: Links) -> None:
        self._table, self._layout, self._links = table, layout, links
        self._ends_of = itemgetter(layout.source, layout.target)
        top = layout.header or next(row for index, row in table.head if index >= layout.first_row)
        self._width = len(top)
        self._headings = _unique_headings(layout.header or [])

    def read(self) -> None:
        index = self._layout.first_row
        rows = islice(self._table.rows(), index, None)
        while some := list(islice(rows, _ROWS_AT_ONCE)):
            if not self._add_regular_rows(some):
                for offset, row in enumerate(some):
                    self._add_row(index + offset, [clean(cell) for cell in row])
            index += len(some)

    def _add_regular_rows(self, rows: list[Row]) -> bool:
        """The quick way, for rows that need no second look. Adds all of them or none."""
        if set(map(len, rows)) != {self._width} or self._layout.header in rows:
            return False
        ends = list(chain.from_iterable(map(self._ends_of, rows)))
        joined = "".join(ends)
        if not (joined.isascii() and joined.isprintable() and " " not in joined):
            ends = list(map(clean, ends))
        others = self._other_columns(self._width)
        marks = joined + "".join(map(itemgetter(0), rows)) if others else joined
        if not all(ends) or "#" in marks or "%" in marks:
            return False
        columns = {name: [clean(row[place]) for row in rows] for place, name in others.items()}
        if any(cells[0].startswith("{") for cells in columns.values()):
            return False
        self._links.add_links(ends, columns)
        return True

    def _add_row(self, index: int, row: Row) -> None:
        layout = self._layout
        if not any(row) or row == layout.header or self._table.is_comment(row):
            return
        while not row[-1]:
            row.pop()
        if len(row) <= max(layout.source, layout.target) or not all(self._ends_of(row)):
            self._refuse(index, row, "a link needs two ends")
        extras = [cell for cell in row[self._width :] if not cell.startswith("{")]
        if extras and (layout.header or not all(map(is_number, extras))):
            cause = (
                f"expected {self._width} cells (put quotes around a name with a separator in it)"
            )
            self._refuse(index, row, cause)
        data = {}
        for place, name in self._other_columns(len(row)).items():
            if layout.header is None and row[place].startswith("{"):
                for key, *forms in _DICTIONARY_ITEM.findall(row[place]):
                    data[key] = "".join(forms).strip()
            else:
                data[name] = row[place]
        self._links.add_link(row[layout.source], row[layout.target], data=data)

    def _other_columns(self, width: int) -> dict[int, str]:
        places = (
            place
            for place in range(width)
            if place not in (self._layout.source, self._layout.target)
        )
        if self._layout.header is None:
            return {place: f"column {place + 1}" for place in places}
        return {place: self._headings[place] for place in places if place in self._headings}

    def _refuse(self, index: int, row: Row, cause: str) -> None:
        found = ", ".join(map(quoted, row[:8]))
        raise self._links.error(self._table.line_of(index), f"{cause}, but found {found}.")


def _unique_headings(header: Row) -> dict[int, str]:
    """Columns with no heading are left out, and a repeated heading gets its column's number."""
    headings: dict[int, str] = {}
    seen = set()
    for place, heading in enumerate(header):
        if heading:
            headings[place] = f"{heading} {place + 1}" if heading in seen else heading
            seen.add(heading)
    return headings
