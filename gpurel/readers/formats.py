"""The file formats, and how to tell them apart."""

import re
from collections.abc import Callable

from gpurel.errors import InputError
from gpurel.options import one_of
from gpurel.readers.document import Document
from gpurel.readers.gml import read_gml
from gpurel.readers.graphml import read_graphml
from gpurel.readers.links import Links
from gpurel.readers.tables import read_delimited, read_edge_list

READERS: dict[str, Callable[[Document, Links], None]] = {
    "csv": read_delimited,
    "edgelist": read_edge_list,
    "gml": read_gml,
    "graphml": read_graphml,
}

_SIGNATURES = {
    "graphml": r"\A\s*<(?s:.*?)<?(\w+:)?graphml\b",
    "gml": r"^[ \t]*graph\s*\[",
}
_SUFFIXES = {".gml": "gml", ".graphml": "graphml"}
_SAMPLE_CHARACTERS = 65_536


def read_document(document: Document) -> Links:
    chosen = document.reading.format
    name = _detect(document) if chosen is None else one_of(chosen, "--format", list(READERS))
    links = Links(document.name)
    READERS[name](document, links)
    links.notices[:0] = document.notices
    return links


def _detect(document: Document) -> str:
    """Content counts for more than the file's name."""
    sample = document.text[:_SAMPLE_CHARACTERS]
    if not sample.strip():
        raise InputError(f"{document.name} is empty.")
    for name, signature in _SIGNATURES.items():
        if re.search(signature, sample, re.MULTILINE):
            return name
    return _SUFFIXES.get(document.suffix, "csv")
