"""Reads any side table: from a file, a workbook, a layer of points, pandas or a dict."""

import os
import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from gpurel.model.arrays import IntArray
from gpurel.model.cells import Cells
from gpurel.model.columns import Column
from gpurel.model.errors import InputError
from gpurel.model.risks import lists_risks
from gpurel.model.words import counted, listed, quoted
from gpurel.readers.columns.meanings import named_columns
from gpurel.readers.files.document import open_document
from gpurel.readers.gis.sources import is_geojson, is_gis_file, rows_of_points
from gpurel.readers.links import Links
from gpurel.readers.reading import Reading
from gpurel.readers.side_tables.keys import Keys, ObjectTable, Subject, find_keys
from gpurel.readers.tables import margins
from gpurel.readers.tables.cells import clean
from gpurel.readers.tables.frames import cell_text, columns_of_frame, is_a
from gpurel.readers.tables.header import read_header
from gpurel.readers.tables.table import Row, Table
from gpurel.readers.tables.text_tables import split_text
from gpurel.readers.tables.workbook import Sheet, load_sheets

# gpurel's own CSV files put an apostrophe before a name that a spreadsheet would run.
_GUARD = re.compile(r"^'(?=[-=+@])")


class TableSource:
    """A side table's rows of text. They are read only once, since the file may be a pipe."""

    def __init__(self, source: object, of: str, reading: Reading) -> None:
        self.role = f"{of} table"
        self.has_lines = False
        """Whether an error can give a line number."""
        self.sheet_names: list[str] = []
        self.by_index: Table | None = None
        """For pandas: the table with its index as the key, in case no column is the key."""
        self.links = Links(f"the {self.role}")
        if isinstance(source, str | os.PathLike):
            self.links.name = os.fsdecode(source)
            self.tables = self._of_file(reading)
        elif isinstance(source, Mapping) and all(isinstance(r, Mapping) for r in source.values()):
            self.tables = [_of_mapping(source, of)]
        elif is_a(source, "pandas", "DataFrame"):
            self.tables = [_of_frame(source)]
            self.by_index = _with_index(self.tables[0], source, of)
        else:
            raise InputError(
                f"A {self.role} is a file name, a pandas table, or a dict of dicts of cells."
            )

    def _of_file(self, reading: Reading) -> list[Table]:
        links = self.links
        document = open_document(links.name, Reading(encoding=reading.encoding))
        if is_gis_file(document) or (not document.is_workbook and is_geojson(document.text)):
            return [_of_records(rows_of_points(document, links))]
        self.has_lines = True
        if document.is_workbook:
            sheets = load_sheets(document)
            self.sheet_names = list(sheets)
            return list(sheets.values())
        table = split_text(document, links)
        links.notices += document.notices
        return [table]


class SideTable:
    """Each row's key, and its other cells by their meanings."""

    def __init__(self, source: TableSource, subject: Subject, reading: Reading) -> None:
        self._source, self._subject = source, subject
        self._links = links = Links(source.links.name)
        links.has_semicolons, links.notices = source.links.has_semicolons, [*source.links.notices]
        self.name, self.notices = links.name, links.notices
        self._keys = keys = self._find_keys(reading)
        places = [*([] if keys.name is None else [keys.name]), *(keys.ends or ())]
        header = read_header(keys.table, keys.header, keys.top + 1, places, links)
        self._indices: list[int] = []
        width = max([*header.names, *places]) + 1
        rows = list(self._rows(header.first_row, places, width))
        self.names = [_GUARD.sub("", "" if keys.name is None else row[keys.name]) for row in rows]
        self.ends = [[_GUARD.sub("", row[end]) for end in keys.ends or ()] for row in rows]
        """For a table of links that has them, each row's two ends."""
        others = {
            name: np.array([row[place] for row in rows], np.dtypes.StringDType())
            for place, name in header.names.items()
            if place not in places
        }
        columns, units, account = named_columns(others, reading, links, source.role, subject.of)
        self.cells = Cells(columns, len(rows), self._row_name, units)
        meanings = [*[subject.of] * (keys.name is not None), "source", "target"]
        of_keys = [
            Column(source.role, subject.of, header.names.get(place, ""), meaning)
            for place, meaning in zip(places, meanings, strict=False)
        ]
        self.account = (*of_keys, *account)

    def error(self, row: int | None, cause: str) -> InputError:
        """Names the row's line. `cause` may be a sentence from another error."""
        cause = cause[0].lower() + cause[1:]
        if row is None or self._source.has_lines:
            line = None if row is None else self._keys.table.line_of(self._indices[row])
            return self._links.error(line, cause)
        return InputError(f"{self.name}, row {row + 1}: {cause}")

    def merged(self, places: IntArray, size: int, row_name: Callable[[int], str]) -> Cells:
        """Moves row k to `places[k]`, or leaves it out if that is -1. No two may share a place."""
        rows = np.full(size + 1, -1)
        for row, place in enumerate(places.tolist()):
            if place >= 0 and rows[place] >= 0:
                subject = self.names[row] or " - ".join(self.ends[row])
                raise self.error(row, f"{self._subject.of} {quoted(subject)} has a row already.")
            rows[place] = row
        return self.cells.spread(rows[:size], row_name)

    def combined(
        self, places: IntArray, size: int, row_name: Callable[[int], str], repeating: Sequence[str]
    ) -> Cells:
        """Like `merged`, but where the table has a `repeating` column, rows may share a place.

        The caller then joins those columns. Any other that has a meaning must not differ.
        """
        is_kept, columns = places >= 0, self.cells.columns
        if (
            columns.keys().isdisjoint(repeating)
            or len({*places[is_kept].tolist()}) == is_kept.sum()
        ):
            return self.merged(places, size, row_name)
        telling = {column.meaning for column in self.account} - {*repeating, "type", None}
        found = {name: np.zeros(size, cells.dtype) for name, cells in columns.items()}
        for name, cells in columns.items():
            for row in np.flatnonzero(is_kept & (cells != "")).tolist():
                earlier = found[name][places[row]]
                if earlier and earlier != cells[row] and name in telling:
                    cause = f"{quoted(self.names[row])} has a row already, with another {name}."
                    raise self.error(row, f"{self._subject.of} {cause}")
                is_list = earlier and lists_risks(name)
                found[name][places[row]] = f"{earlier};{cells[row]}" if is_list else cells[row]
        return replace(self.cells, columns=found, row_count=size, row_name=row_name)

    def _find_keys(self, reading: Reading) -> Keys:
        source, noun = self._source, self._subject.of
        keys = find_keys(source.tables, self._subject, reading)
        if source.by_index and (not keys or keys.is_guessed):
            by_index = source.by_index
            names = [row[0] for _, row in by_index.head[1:]]
            if not keys or all(map(self._subject.is_known, names)):
                keys = Keys(by_index, 0, by_index.head[0][1], 0, None)
        if not keys:
            heading = "link (or source and target)" if noun == "link" else noun
            raise self._links.error(
                None,
                f"a {noun} table needs a header: {heading}, and then columns such as mtbf. If the "
                f"column of {noun}s has another heading, give --column {noun}=HEADING.",
            )
        if keys.is_guessed and keys.name is not None and keys.header[keys.name]:
            self.notices.append(
                f"The column {quoted(keys.header[keys.name])} of {self.name} is read as the {noun} "
                f"of each row. For another, give --column {noun}=HEADING."
            )
        if isinstance(keys.table, Sheet):
            self.notices += keys.table.doubts
        if source.sheet_names[1:]:
            sheet = source.sheet_names[source.tables.index(keys.table)]
            self.notices.append(f"The {source.role} is the sheet {quoted(sheet)} of {self.name}.")
        return keys

    def _rows(self, first: int, places: list[int], width: int) -> Iterator[Row]:
        keys, table, noun = self._keys, self._keys.table, self._subject.of
        for index, cells in enumerate(table.rows()):
            row = [clean(cell) for cell in cells]
            if index < first or not any(row) or row == keys.header:
                continue
            row += [""] * (width - len(row))
            is_known = keys.name is not None and self._subject.is_known(row[keys.name])
            if not is_known and table.is_comment(row):
                continue
            if not is_known and margins.is_labelled_total(row, places):
                self.notices.append(
                    f"Skipped the totals on line {table.line_of(index)} of {self.name}."
                )
                continue
            self._indices.append(index)
            has_name = keys.name is not None and row[keys.name]
            if not (has_name or (keys.ends and all(row[k] for k in keys.ends))):
                cause = f"this row names no {noun}. It has {listed(row)}."
                raise self.error(len(self._indices) - 1, cause)
            if any(row[width:]):
                cause = f"expected a {noun} and {counted(width - len(places), 'cell')}"
                raise self.error(len(self._indices) - 1, f"{cause}, but found {listed(row)}.")
            yield row

    def _row_name(self, row: int) -> str:
        return f"The {self._subject.of} {quoted(self.names[row] or ' - '.join(self.ends[row]))}"


def _of_records(records: Sequence[Mapping[str, str]]) -> Table:
    header = list(dict.fromkeys(heading for record in records for heading in record))
    return ObjectTable([header, *([record.get(name, "") for name in header] for record in records)])


def _of_mapping(source: Mapping[Any, Mapping[Any, Any]], of: str) -> Table:
    """A link may go by a pair of ends, as in NetworkX."""
    records = []
    for key, cells in source.items():
        is_pair = of == "link" and isinstance(key, tuple) and len(key) == 2
        names = (
            dict(zip(("source", "target"), map(str, key), strict=True))
            if is_pair
            else {of: str(key)}
        )
        records.append(names | {str(k): cell_text(v) for k, v in cells.items() if k not in names})
    return _of_records(records or [{of: ""}])


def _of_frame(frame: Any) -> Table:
    columns = columns_of_frame(frame)
    if is_a(frame, "geopandas", "GeoDataFrame") and set(frame.geom_type) == {"Point"}:
        keys = ("longitude", "latitude") if frame.crs and frame.crs.is_geographic else ("x", "y")
        points = frame.geometry.x, frame.geometry.y
        columns |= {k: list(map(str, each)) for k, each in zip(keys, points, strict=True)}
    return ObjectTable([list(columns), *map(list, zip(*columns.values(), strict=True))])


def _with_index(table: Table, frame: Any, of: str) -> Table:
    names = [of, *map(cell_text, frame.index)]
    return ObjectTable([[name, *row] for name, row in zip(names, table.rows(), strict=True)])
