"""The sheets of an .xlsx workbook as tables, through openpyxl."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import closing
from itertools import islice
from typing import Any

from gpurel.model.errors import InputError
from gpurel.model.words import listed, quoted
from gpurel.readers.files import limits
from gpurel.readers.files.document import Document
from gpurel.readers.links import Links
from gpurel.readers.tables.adjacency import find_matrix
from gpurel.readers.tables.end_columns import find_header
from gpurel.readers.tables.table import Row, Table

_EXCEL_ROWS = 2**20


class Sheet(Table):
    def __init__(self, rows: list[Row]) -> None:
        self._rows, self.row_count = rows, len(rows)

    def rows(self) -> Iterator[Row]:
        return iter(self._rows)


def choose_sheet(document: Document, links: Links) -> Sheet:
    """The one that was asked for, or else the only one that holds a network."""
    reading = document.reading
    sheets = {name: sheet for name, sheet in load_sheets(document).items() if sheet.head}
    if not sheets:
        raise InputError(f"{document.name} is empty.")
    if reading.sheet is not None:
        names = [name for name in sheets if name.casefold() == str(reading.sheet).casefold()]
    else:
        names = [
            name
            for name, sheet in sheets.items()
            if len(sheets) == 1
            or find_header(sheet, reading) is not None
            or find_matrix(sheet, links, plain=False)
        ]
    if len(names) != 1:
        raise links.error(None, f"choose one of its sheets with --sheet: {listed(list(sheets))}.")
    if len(sheets) > 1 and reading.sheet is None:
        links.notices.append(f"Read only the sheet {quoted(names[0])}. For another, give --sheet.")
    links.name += f", sheet {quoted(names[0])}"
    return sheets[names[0]]


def load_sheets(document: Document) -> dict[str, Sheet]:
    import openpyxl

    limit = limits.most_unpacked_bytes(len(document.data))
    try:
        with zipfile.ZipFile(io.BytesIO(document.data)) as archive:
            if sum(member.file_size for member in archive.infolist()) > limit:
                raise ValueError(f"it unpacks to more than {limit >> 20:,} MB, the limit")
        # Its warnings are about styles and extensions, which play no part here.
        with warnings.catch_warnings(action="ignore"):
            book = openpyxl.load_workbook(io.BytesIO(document.data), read_only=True, data_only=True)
            with closing(book):
                return {sheet.title: Sheet(_rows(sheet, limit // 8)) for sheet in book.worksheets}
    except MemoryError:
        raise
    except Exception as error:
        # A damaged workbook can raise nearly any type from inside the library.
        cause = " ".join(str(error).split())[:200]
        raise InputError(f"{document.name} cannot be read as an .xlsx workbook: {cause}") from error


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
    value = cell.value
    if isinstance(value, float) and value.is_integer() and abs(value) < 1e15:
        value = int(value)
    # The number 7 in the format 000 is what the user sees as 007.
    if type(value) is int and re.fullmatch("0+", cell.number_format):
        return str(value).zfill(len(cell.number_format))
    return "" if value is None else str(value)
