"""A table whose rows each begin with a name: that of a node, or of a shared-risk group."""

import os
from collections.abc import Callable, Iterator, Mapping
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from gpurel.model.arrays import TextArray
from gpurel.model.cells import doubts_about_points
from gpurel.model.errors import InputError
from gpurel.model.words import counted, listed, plain, quoted
from gpurel.readers.columns.meanings import Named, best_heading, named_columns
from gpurel.readers.files.document import open_document
from gpurel.readers.gis.sources import is_geojson, is_gis_file, rows_of_points
from gpurel.readers.links import Links
from gpurel.readers.reading import Reading
from gpurel.readers.tables import margins
from gpurel.readers.tables.cells import clean
from gpurel.readers.tables.frames import cell_text, columns_of_frame, is_a
from gpurel.readers.tables.table import Row, Table
from gpurel.readers.tables.text_tables import split_text
from gpurel.readers.tables.workbook import load_sheets

_Row = tuple[Callable[[], int | None], str, Mapping[str, object]]
"""What finds its line, its name and its cells."""


class Subject(NamedTuple):
    noun: str
    headings: tuple[str, ...]
    """That its names may have, the best first."""
    is_known: Callable[[str], bool]


class NamedRows:
    def __init__(self, source: object, subject: Subject, reading: Reading) -> None:
        """From a file, a pandas table, a mapping of names to their cells, or None."""
        self._subject, self._reading, noun = subject, reading, subject.noun
        if isinstance(source, str | os.PathLike):
            self.links = Links(os.fsdecode(source))
            self._rows = self._rows_of_file()
        elif isinstance(source, Mapping) and all(isinstance(r, Mapping) for r in source.values()):
            self.links = Links(f"the {noun} table")
            self._rows = ((lambda: None, str(name), cells) for name, cells in source.items())
        elif is_a(source, "pandas", "DataFrame"):
            self.links = Links(f"the {noun} table")
            self._rows = self._rows_of_frame(source)
        elif source is None:
            self.links, self._rows = Links(""), iter(())
        else:
            raise InputError(
                f"A {noun} table is a file name, a pandas table, or a dict of dicts of cells."
            )

    def read_all(self) -> list[_Row]:
        """They are kept for `columns`."""
        rows = list(self._rows)
        self._rows = iter(rows)
        return rows

    def columns(
        self, place_of: Callable[[str], int | None], size: int, notices: list[str]
    ) -> Named:
        """A name with no place is left out. A place with no row has empty cells."""
        links, noun, seen = self.links, self._subject.noun, set[int]()
        columns: dict[str, TextArray] = {}
        for line, name, cells in self._rows:
            try:
                if (place := place_of(name)) is None:
                    continue
            except InputError as error:
                raise links.error(line(), str(error)[0].lower() + str(error)[1:]) from None
            if place in seen:
                raise links.error(line(), f"{noun} {quoted(name)} has a row already.")
            seen.add(place)
            for heading, cell in cells.items():
                if heading not in columns:
                    columns[heading] = np.zeros(size, dtype=np.dtypes.StringDType())
                columns[heading][place] = "" if cell is None else str(cell)
        named, units = named_columns(columns, self._reading, links, of=noun)
        notices += links.notices + (doubts_about_points(named) if links.has_semicolons else [])
        return named, units

    def _rows_of_frame(self, frame: Any) -> Iterator[_Row]:
        """With no column of names, they are in its index."""
        columns = columns_of_frame(frame)
        if is_a(frame, "geopandas", "GeoDataFrame") and set(frame.geom_type) == {"Point"}:
            keys = (
                ("longitude", "latitude") if frame.crs and frame.crs.is_geographic else ("x", "y")
            )
            points = frame.geometry.x, frame.geometry.y
            columns |= {k: list(map(str, each)) for k, each in zip(keys, points, strict=True)}
        key = best_heading(columns, self._subject.headings)
        names = columns.pop(key) if key else map(cell_text, frame.index)
        for row, name in enumerate(names):
            yield lambda: None, name, {heading: cells[row] for heading, cells in columns.items()}

    def _rows_of_file(self) -> Iterator[_Row]:
        links, (noun, _, is_known) = self.links, self._subject
        document = open_document(links.name, Reading(encoding=self._reading.encoding))
        if is_gis_file(document) or (not document.is_workbook and is_geojson(document.text)):
            yield from map(self._row_of_point, rows_of_points(document, links))
            return
        if document.is_workbook:
            tables: list[Table] = list(load_sheets(document).values())
        else:
            tables = [split_text(document, links)]
            links.notices += document.notices
        table, top, header, key = self._find_header(tables)
        (first, under), *below = [each for each in table.head if each[0] > top] or [(top, [])]
        is_row = is_known("".join(under[key : key + 1]))
        if not is_row and (units := margins.units_in_row(under, [row for _, row in below], [key])):
            links.units, top = {header[at]: units[at] for at in units if at < len(header)}, first
            links.notices.append(f"Read line {table.line_of(top)} of {links.name} as its units.")
        for index, cells in enumerate(table.rows()):
            row = [clean(cell) for cell in cells]
            if index <= top or not any(row) or row == header or table.is_comment(row):
                continue
            if margins.is_labelled_total(row, [key]) and not is_known("".join(row[key : key + 1])):
                links.notices.append(
                    f"Skipped the totals on line {table.line_of(index)} of {links.name}."
                )
                continue
            if any(row[len(header) :]) or not any(row[key : key + 1]):
                cause = f"expected a {noun} and {counted(sum(map(bool, header)) - 1, 'cell')}"
                raise links.error(table.line_of(index), f"{cause}, but found {listed(row)}.")
            data = {heading: cell for heading, cell in zip(header, row, strict=False) if heading}
            yield partial(table.line_of, index), data.pop(header[key]), data

    def _row_of_point(self, cells: dict[str, str]) -> _Row:
        noun, wanted, _ = self._subject
        if not (key := best_heading(filter(cells.get, cells), wanted)):
            raise self.links.error(None, f"each point needs a name, in a column {noun} or name.")
        return lambda: None, cells.pop(key), cells

    def _find_header(self, tables: list[Table]) -> tuple[Table, int, Row, int]:
        """The first row that has the best of the headings, its index, and that heading's place."""
        noun, wanted, _ = self._subject
        for heading in wanted:
            for table in tables:
                for index, row in table.head:
                    headings = [plain(cell) for cell in row]
                    if heading in headings and sum(map(bool, row)) > 1:
                        return table, index, row, headings.index(heading)
        cause = f"a {noun} table needs a header: {noun}, and then columns such as mtbf."
        raise self.links.error(None, cause)
