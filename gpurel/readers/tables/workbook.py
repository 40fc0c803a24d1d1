"""The sheets of an .xlsx workbook as tables, through openpyxl."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterator, Mapping, Sequence
from contextlib import closing
from datetime import time, timedelta
from decimal import Decimal
from itertools import islice
from typing import Any

from gpurel.model.cells import UNSAVED_FORMULA
from gpurel.model.errors import InputError
from gpurel.model.units import parse_unit
from gpurel.model.words import counted, listed, quoted
from gpurel.readers.files import limits
from gpurel.readers.files.document import Document
from gpurel.readers.links import Links
from gpurel.readers.tables.adjacency import find_matrix
from gpurel.readers.tables.end_columns import find_header
from gpurel.readers.tables.table import Row, Table

_EXCEL_ROWS = 2**20
_FORMULA = re.compile(
    rb"<(?:\w+:)?c\b([^>]*+)>\s*+<(?:\w+:)?f\b(?:[^>]*/>|[^>]*+>[^<]*+</[^>]*+>)\s*+"
    rb"(?:<(?:\w+:)?v>([^<]*+))?"
)
_MERGED = re.compile(rb'<(?:\w+:)?mergeCell\s++ref="([A-Z]+\d+:[A-Z]+\d+)"')
_HIDDEN_ROW = re.compile(rb'<(?:\w+:)?row\b[^>]*\bhidden="(?:1|true)"')
# Text that a number's format shows as it is.
_LITERAL = re.compile(r'"([^"]*)"|\\(.)')


class Sheet(Table):
    def __init__(self, rows: list[Row], doubts: Sequence[str] = ()) -> None:
        self._rows, self.row_count = rows, len(rows)
        self.doubts = list(doubts)
        """Notices for a reader that uses this sheet."""

    def rows(self) -> Iterator[Row]:
        return iter(self._rows)


def choose_sheet(sheets: Mapping[str, Sheet], document: Document, links: Links) -> Sheet:
    """The one that was asked for, or else the only one that holds a network."""
    reading, sheets = document.reading, {name: each for name, each in sheets.items() if each.head}
    if not sheets:
        raise InputError(f"{document.name} is empty.")
    with_links = [
        name
        for name, sheet in sheets.items()
        if len(sheets) == 1
        or find_header(sheet, reading) is not None
        or find_matrix(sheet, links, plain=False)
    ]
    names = with_links
    if reading.sheet is not None:
        names = [name for name in sheets if name.casefold() == str(reading.sheet).casefold()]
    if len(names) != 1:
        raise links.error(None, f"choose one of its sheets with --sheet: {listed(list(sheets))}.")
    if others := [name for name in with_links if name != names[0]]:
        links.notices.append(
            f"Read only the sheet {quoted(names[0])}, but {listed(others)} may list links too. If "
            "those belong to the same network, this answer is for only a part of it."
        )
    elif len(sheets) > 1 and reading.sheet is None:
        links.notices.append(f"Read only the sheet {quoted(names[0])}. For another, give --sheet.")
    links.name += f", sheet {quoted(names[0])}"
    links.notices += sheets[names[0]].doubts
    return sheets[names[0]]


def load_sheets(document: Document) -> dict[str, Sheet]:
    import openpyxl

    limit = limits.most_unpacked_bytes(len(document.data))
    try:
        # openpyxl's warnings are about styles and extensions, which play no part here.
        with (
            zipfile.ZipFile(io.BytesIO(document.data)) as archive,
            warnings.catch_warnings(action="ignore"),
        ):
            if sum(member.file_size for member in archive.infolist()) > limit:
                raise ValueError(f"it unpacks to more than {limit >> 20:,} MB, the limit")
            book = openpyxl.load_workbook(io.BytesIO(document.data), read_only=True, data_only=True)
            with closing(book):
                return {
                    sheet.title: _sheet(sheet, archive, limit // 8) for sheet in book.worksheets
                }
    except MemoryError:
        raise
    except Exception as error:
        # A damaged workbook can raise nearly any type from inside the library.
        cause = " ".join(str(error).split())[:200]
        raise InputError(f"{document.name} cannot be read as an .xlsx workbook: {cause}") from error


def _sheet(sheet: Any, archive: zipfile.ZipFile, most_cells: int) -> Sheet:
    """openpyxl's quick mode gives only the values, so the rest is looked up in the sheet's XML."""
    rows, markup = _rows(sheet, most_cells), archive.read(sheet._worksheet_path)
    # XlsxWriter saves 0 for each formula, and asks the next program to work them all out.
    is_stale = any(
        b'fullCalcOnLoad="1"' in archive.read(name)
        for name in archive.namelist()
        if name.endswith("workbook.xml")
    )
    for match in _FORMULA.finditer(markup):
        is_text, value = b't="str"' in match[1], match[2] or b""
        place = re.search(rb'\br="([A-Z]+\d+)"', match[1])
        if place and ((not value and not is_text) or (is_stale and value == b"0")):
            column, row, _, _ = _corners(place[1])
            _put(rows, row, column, UNSAVED_FORMULA)
    for span in _MERGED.findall(markup):
        # Sideways it stays one cell, or else a title would pass for a row of headings.
        column, top, _, bottom = _corners(span)
        for row in range(top + 1, min(bottom + 1, len(rows))):
            _put(rows, row, column, "".join(rows[top][column : column + 1]))
    hidden = len(_HIDDEN_ROW.findall(markup))
    notice = f"The sheet {quoted(sheet.title)} has {counted(hidden, 'hidden row')}."
    return Sheet(rows, [f"{notice} Hidden rows are read too."] * bool(hidden))


def _corners(span: bytes) -> list[int]:
    """The first column and row of a range such as B2:C4, and then the last, each from 0."""
    from openpyxl.utils import range_boundaries

    return [(each or 1) - 1 for each in range_boundaries(span.decode())]


def _put(rows: list[Row], row: int, column: int, text: str) -> None:
    if row < len(rows):
        rows[row] += [""] * (column + 1 - len(rows[row]))
        rows[row][column] = text


def _rows(sheet: Any, most_cells: int) -> list[Row]:
    # Some writers state a wrong size, which would cut rows off.
    sheet.reset_dimensions()
    rows = []
    for row in islice(sheet.iter_rows(), _EXCEL_ROWS):
        most_cells -= len(row)
        if most_cells < 0:
            raise ValueError("it has more cells than the limit for its size")
        rows.append([_text(cell) for cell in row])
    return rows


def _text(cell: Any) -> str:
    """What the cell means, by its value and by what its format shows beside that."""
    value = cell.value
    if isinstance(value, time):
        value = timedelta(hours=value.hour, minutes=value.minute, seconds=value.second)
    if isinstance(value, timedelta):
        return f"{value.total_seconds():.15g} s"
    if isinstance(value, float) and value.is_integer() and abs(value) < 1e15:
        value = int(value)
    if type(value) not in (int, float) or cell.number_format == "General":
        return "" if value is None else str(value)
    # The number 7 in the format 000 is what the user sees as 007.
    if type(value) is int and re.fullmatch("0+", cell.number_format):
        return str(value).zfill(len(cell.number_format))
    form = cell.number_format.partition(";")[0]
    if "%" in _LITERAL.sub("", form):
        return f"{Decimal(repr(value)).scaleb(2):f}%"
    words = "".join(in_quotes or escaped for in_quotes, escaped in _LITERAL.findall(form)).strip()
    unit = parse_unit(words) if not _LITERAL.match(form) else None
    return f"{value} {words}" if unit and not unit.says_nothing else str(value)
