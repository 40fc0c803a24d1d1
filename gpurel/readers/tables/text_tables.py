"""Splits text into rows, and finds out what separates the cells."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from itertools import islice
from typing import TYPE_CHECKING

from gpurel.model.errors import InputError
from gpurel.readers.files.document import Document
from gpurel.readers.files.text import blocks_of, lines_of
from gpurel.readers.links import Links
from gpurel.readers.tables.bulk import PlainText
from gpurel.readers.tables.end_columns import find_header
from gpurel.readers.tables.table import Row, Table

if TYPE_CHECKING:
    from _csv import Reader

_DELIMITERS = "\t;,|"
_EXCEL_HINT = re.compile(r'\s*"?sep=(.)"?[,;\t]*\n', re.IGNORECASE)
_SPACED_CELL = re.compile(r""""([^"]*)"(?!\S)|(\{.*\})\s*$|(\([^()]*\)(?!\S)|\S+)""")
_OPEN_BRACKET = re.compile(r" \{|^\([^)]*$")
_SAMPLE_CHARACTERS = 2**20
# A geometry column can pass the csv module's default of 131,072 characters.
_LONGEST_CELL = 2**27


class DelimitedTable(Table):
    def __init__(self, text: str, delimiter: str, links: Links) -> None:
        if '"' in text:
            # The csv module stops at a space between a closing quote and the delimiter.
            text = re.sub(f'" +(?={re.escape(delimiter)}|$)', '"', text, flags=re.MULTILINE)
            csv.field_size_limit(max(csv.field_size_limit(), min(len(text), _LONGEST_CELL)))
        self._text, self.delimiter, self._links = text, delimiter, links
        self.usually_has_header, self.row_count = delimiter != "\t", text.count("\n") + 1

    def rows(self) -> Iterator[Row]:
        reader = self._reader()
        try:
            yield from reader
        except csv.Error as error:
            raise self._broken_row(error) from None

    def line_of(self, index: int) -> int:
        reader = self._reader()
        for _ in islice(reader, index):
            pass
        return reader.line_num + 1

    def plain_text(self, first_row: int) -> PlainText | None:
        text = PlainText(self._text, self.line_of(first_row), self.delimiter)
        return None if self.delimiter == " " else text

    def _reader(self) -> "Reader":
        lines = lines_of(self._text)
        return csv.reader(lines, delimiter=self.delimiter, skipinitialspace=True, strict=True)

    def _broken_row(self, error: csv.Error) -> InputError:
        reader, start = self._reader(), 1
        with suppress(csv.Error):
            for _ in reader:
                start = reader.line_num + 1
        return self._links.error(start, f"a quoted cell is not closed as it should be ({error}).")


class SpacedTable(Table):
    """Cells between spaces or tabs. A quoted name, or NetworkX's (...) or {...}, is one cell."""

    usually_has_header = False

    def __init__(self, text: str) -> None:
        self._text, self.row_count = text, text.count("\n") + 1

    def rows(self) -> Iterator[Row]:
        for block in blocks_of(self._text):
            is_plain = not any(mark in block for mark in '"{#(')
            yield from map(str.split if is_plain else _split_spaced, io.StringIO(block))

    def plain_text(self, first_row: int) -> PlainText | None:
        return PlainText(self._text, self.line_of(first_row), " ")

    def is_comment(self, row: Row) -> bool:
        return row[0].startswith(("#", "%"))


def _split_spaced(line: str) -> Row:
    cells: Row = []
    for quoted, data, word in _SPACED_CELL.findall(line):
        if word.startswith("#") and len(cells) >= 2 and not cells[0].startswith("#"):
            break
        cells.append(quoted or data or word)
    return cells


def split_text(document: Document, links: Links) -> Table:
    table = _best_split(document, links)
    links.has_semicolons = isinstance(table, DelimitedTable) and table.delimiter == ";"
    return table


def _best_split(document: Document, links: Links) -> Table:
    """The split that shows a header, or else the first that gives most rows two or more cells."""
    text = document.text
    if hint := _EXCEL_HINT.match(text):
        return DelimitedTable("\n" * hint[0].count("\n") + text[hint.end() :], hint[1], links)
    sample = text[:_SAMPLE_CHARACTERS]
    tables: list[Table] = [
        DelimitedTable(text, mark, links) for mark in _DELIMITERS if mark in sample
    ]
    tables.append(SpacedTable(text))
    readable, broken = [], []
    for table in tables:
        try:
            if find_header(table, document.reading) is not None:
                return table
            readable.append(table)
        except InputError as error:
            broken.append(error)
    best = max(readable, key=_share_with_two_cells)
    if broken and _share_with_two_cells(best) < 0.9:
        raise broken[0]
    return best


def _share_with_two_cells(table: Table) -> float:
    rows = [row for _, row in table.head if not table.is_comment(row)]
    # An open bracket in the first cell shows that the delimiter lies inside NetworkX's own.
    fits = Counter(len(row) > 1 and not _OPEN_BRACKET.search(row[0]) for row in rows)
    # Rounded, so that a title with a space in it does not make spaces the delimiter.
    return 1.0 if fits[True] > fits[False] else fits[True] / max(1, len(rows))
