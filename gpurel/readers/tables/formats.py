"""The reader for each format that is a table."""

from collections.abc import Mapping

from gpurel.readers.files.document import Document
from gpurel.readers.links import Links
from gpurel.readers.reading import Reading
from gpurel.readers.tables.adjacency import find_matrix, read_matrix
from gpurel.readers.tables.body import read_edge_rows
from gpurel.readers.tables.end_columns import find_header
from gpurel.readers.tables.neighbours import is_adjacency_list, read_neighbours
from gpurel.readers.tables.table import Table
from gpurel.readers.tables.text_tables import DelimitedTable, SpacedTable, split_text
from gpurel.readers.tables.workbook import Sheet, choose_sheet, load_sheets


def read_any_table(document: Document, links: Links) -> None:
    _read(split_text(document, links), document.reading, links, plain_matrix=None)


def read_sheet(sheets: Mapping[str, Sheet], document: Document, links: Links) -> None:
    _read(choose_sheet(sheets, document, links), document.reading, links, plain_matrix=None)


def read_delimited(document: Document, links: Links) -> None:
    _read(split_text(document, links), document.reading, links, plain_matrix=False)


def read_tab_separated(document: Document, links: Links) -> None:
    _read(DelimitedTable(document.text, "\t", links), document.reading, links, plain_matrix=False)


def read_edge_list(document: Document, links: Links) -> None:
    read_edge_rows(SpacedTable(document.text), document.reading, links)


def read_adjacency_list(document: Document, links: Links) -> None:
    read_neighbours(split_text(document, links), links)


def read_adjacency_matrix(document: Document, links: Links) -> None:
    table = (
        choose_sheet(load_sheets(document), document, links)
        if document.is_workbook
        else split_text(document, links)
    )
    layout = find_matrix(table, links, plain=True)
    if layout is None:
        raise links.error(None, "a matrix needs at least two rows.")
    read_matrix(table, layout, document.reading, links)


def _read(table: Table, reading: Reading, links: Links, plain_matrix: bool | None) -> None:
    if find_header(table, reading) is not None:
        plain_matrix = False
    if reading.source_column is None and (layout := find_matrix(table, links, plain=plain_matrix)):
        read_matrix(table, layout, reading, links)
    elif plain_matrix is None and _is_unguided(reading) and is_adjacency_list(table, links):
        read_neighbours(table, links)
    else:
        read_edge_rows(table, reading, links)


def _is_unguided(reading: Reading) -> bool:
    """Flags about columns show that each row is one link."""
    return reading.source_column is None and not reading.header and not reading.columns
