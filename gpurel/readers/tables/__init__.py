"""Tables with a row for each link: CSV, TSV and plain edge lists."""

from gpurel.readers.document import Document
from gpurel.readers.links import Links
from gpurel.readers.tables.body import read_table
from gpurel.readers.tables.text_tables import SpacedTable, split_text


def read_delimited(document: Document, links: Links) -> None:
    read_table(split_text(document, links), document.reading, links)


def read_edge_list(document: Document, links: Links) -> None:
    read_table(SpacedTable(document.text), document.reading, links)
