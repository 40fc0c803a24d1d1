"""Reads a table's rows as links."""

import re
from dataclasses import replace
from itertools import chain, cycle, islice
from operator import itemgetter

from gpurel.model.words import counted, quoted
from gpurel.readers.files import limits
from gpurel.readers.links import Links
from gpurel.readers.reading import Reading
from gpurel.readers.tables import margins
from gpurel.readers.tables.cells import clean, is_number
from gpurel.readers.tables.dialects import find_dialect
from gpurel.readers.tables.header import read_header
from gpurel.readers.tables.layout import Layout, find_layout
from gpurel.readers.tables.lookalikes import (
    MOST_NAMES,
    join_phases,
    join_whole_numbers,
    lookalike_notices,
)
from gpurel.readers.tables.margins import NOT_NAMES
from gpurel.readers.tables.table import Row, Table

# Few enough that the garbage collector seldom meets them.
_ROWS_AT_ONCE = 256
_SUSPECTS = NOT_NAMES | margins.TOTAL_LABELS
_DICTIONARY_ITEM = re.compile(r"""["']([^"']+)["']\s*:\s*(?:'([^']*)'|"([^"]*)"|([^,}]*))""")


def read_edge_rows(table: Table, reading: Reading, links: Links) -> None:
    layout = find_layout(table, reading, links)
    if cause := limits.why_too_many(
        table.row_count, links.purpose.only_looks or reading.merge_parallel
    ):
        raise links.error(None, cause)
    links.purpose.progress(0, table.row_count)
    _Body(table, layout, links, reading.source_column is not None).read()


class _Body:
    def __init__(self, table: Table, layout: Layout, links: Links, are_ends_chosen: bool) -> None:
        self._are_ends_chosen = are_ends_chosen
        self._table, self._layout, self._links = table, layout, links
        self._dialect = find_dialect(table)
        self._ends_of = itemgetter(layout.source, layout.target)
        top = layout.header or next(row for index, row in table.head if index >= layout.first_row)
        self._width = max(len(top), layout.source + 1, layout.target + 1)
        self._headings: dict[int, str] = {}
        self._totals: list[int] = []

    def read(self) -> None:
        self._take_header()
        if not self._add_in_bulk():
            self._add_by_rows()
        join_whole_numbers(self._links)
        join_phases(self._links, self._end_headings())
        if not self._links.same_nodes:
            self._links.notices += lookalike_notices(self._links.names(MOST_NAMES + 1))
        if self._totals:
            lines = ", ".join(str(self._table.line_of(index)) for index in self._totals[:5])
            self._links.notices.append(
                f"Skipped {counted(len(self._totals), 'row')} of totals (line {lines})."
            )
        if self._first_row_could_be_sizes():
            self._links.notices.append(
                "The first row was read as a link, but it could be the numbers of nodes and links. "
                "If it is, give --header."
            )
        if len(self._links) < self._dialect.promised_links:
            self._links.notices.append(
                f"The comments promise {self._dialect.promised_links:,} links, but the file has "
                f"{len(self._links):,}. Check that it is not cut off."
            )

    def _take_header(self) -> None:
        layout, links = self._layout, self._links
        if layout.header is None:
            return
        ends = layout.source, layout.target
        header = read_header(self._table, layout.header, layout.first_row, ends, links)
        self._headings, self._layout = header.names, replace(layout, first_row=header.first_row)
        self._width = max(self._width, max(header.names, default=0) + 1)
        source, target = (header.names.get(end, f"column {end + 1}") for end in ends)
        links.explain("links", "link", source=source, target=target)

    def _end_headings(self) -> list[str]:
        """Empty if the user has chosen the columns, whose names are then taken as they are."""
        header = None if self._are_ends_chosen else self._layout.header
        return list(self._ends_of(header)) if header else []

    def _first_row_could_be_sizes(self) -> bool:
        layout, others = self._layout, len(self._links) - 1
        if layout.header or others < 2:
            return False
        top = next(row for index, row in self._table.head if index >= layout.first_row)
        return top[1:] == [str(others)] and top[0] in (
            str(len(self._links.names()) + extra) for extra in (-1, 0)
        )

    def _add_in_bulk(self) -> bool:
        """Adds every row or none."""
        layout = self._layout
        text = self._table.plain_text(layout.first_row)
        if text is None or self._dialect.is_bipartite:
            return False
        # A missing end, or a header that comes again, needs the slower way.
        suspects = {*_SUSPECTS, *(self._ends_of(layout.header) if layout.header else ())}
        if not (bulk := text.split(self._width, (layout.source, layout.target), suspects)):
            return False
        others = self._other_columns(self._width)
        columns = {name: bulk.columns[place] for place, name in others.items()}
        self._links.take_whole(bulk.names, bulk.ends, columns, self._dialect.direction)
        return True

    def _add_by_rows(self) -> None:
        index = self._layout.first_row
        rows = islice(self._table.rows(), index, None)
        while some := list(islice(rows, _ROWS_AT_ONCE)):
            if not self._add_regular_rows(some):
                for offset, row in enumerate(some):
                    self._add_row(index + offset, [clean(cell) for cell in row])
            index += len(some)
            self._links.purpose.progress(index, self._table.row_count)

    def _add_regular_rows(self, rows: list[Row]) -> bool:
        """Adds all of these rows, or none if any needs a second look."""
        if set(map(len, rows)) != {self._width} or self._layout.header in rows:
            return False
        ends = list(chain.from_iterable(map(self._ends_of, rows)))
        joined = "".join(ends)
        if not (joined.isascii() and joined.isprintable() and " " not in joined):
            ends = list(map(clean, ends))
        others = self._other_columns(self._width)
        marks = joined + "".join(map(itemgetter(0), rows)) if others else joined
        if _SUSPECTS.intersection(ends) or "#" in marks or "%" in marks:
            return False
        columns = {name: [clean(row[place]) for row in rows] for place, name in others.items()}
        if any(cells[0].startswith("{") for cells in columns.values()):
            return False
        self._links.add_links(self._named(ends), columns, self._dialect.direction)
        return True

    def _add_row(self, index: int, row: Row) -> None:
        layout = self._layout
        if not any(row) or row == layout.header or self._table.is_comment(row):
            return
        while not row[-1]:
            row.pop()
        if len(row) == 1 and all(map(is_number, row[0].split())):
            # Numbered lists that were edited by hand mix tabs and spaces.
            row = row[0].split()
        if self._is_total(row):
            self._totals.append(index)
            return
        if len(row) <= max(layout.source, layout.target) or NOT_NAMES & {*self._ends_of(row)}:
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
        source, target = self._named([row[layout.source], row[layout.target]])
        self._links.add_link(source, target, data=data, direction=self._dialect.direction)

    def _is_total(self, row: Row) -> bool:
        ends = self._layout.source, self._layout.target
        if not len(self._links):
            return False
        if any(row[place] for place in ends if place < len(row)) or self._totals:
            return margins.is_labelled_total(row, ends)
        cells = {name: row[place] for place, name in self._other_columns(len(row)).items()}
        return margins.is_labelled_total(row, ends) or margins.sums_a_column(
            cells, self._links.columns()
        )

    def _named(self, ends: list[str]) -> list[str]:
        if not self._dialect.is_bipartite:
            return ends
        return [f"{side} {end}" for side, end in zip(cycle(("left", "right")), ends)]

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
