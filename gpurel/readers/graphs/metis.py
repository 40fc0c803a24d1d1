"""METIS graphs: the sizes, and then a line for each node with the numbers of its neighbours."""

import re
from collections.abc import Iterator
from itertools import islice
from typing import NamedTuple

import numpy as np

from gpurel.model import graphs
from gpurel.model.arrays import IntArray
from gpurel.model.errors import InputError
from gpurel.model.network import Direction
from gpurel.model.words import quoted
from gpurel.readers.files.document import Document
from gpurel.readers.files.text import lines_of
from gpurel.readers.graphs import numbered
from gpurel.readers.links import Links

_HEADER = re.compile(r"\s*(\d{1,18})\s+(\d{1,18})(?:\s+([01]{1,3})(?:\s+(\d{1,3}))?)?\s*")
_NUMBERS = re.compile(r"(?:\s*+[0-9]{1,18}+(?![0-9]))*+\s*+")
_SAMPLE_LINES = 1000


class _Header(NamedTuple):
    line: int
    nodes: int
    edges: int
    skipped: int
    """A node's own size and weights come before its neighbours."""
    step: int
    """2 if each neighbour has a weight after it."""


def is_metis(document: Document) -> bool:
    """An edge list looks much the same, but its first row is no count of the lines below it."""
    lines, links = _lines(document), Links(document.name)
    try:
        header = _header(lines, links)
        rows = [text.split() for _, text in islice(lines, _SAMPLE_LINES)]
        is_uneven = len({len(row) for row in rows if row}) > 1
        if is_uneven and (document.suffix == ".graph" or max(map(len, rows)) > 4):
            # It is no edge list, so a fault in it is worth telling.
            heads = [row[0] for row in rows if row]
            if len(set(heads)) < len(heads) or document.suffix == ".graph":
                return True
        spare_lines = document.text.count("\n") + 1 - header.line - header.nodes
        if not 0 <= spare_lines <= _slack(document):
            return False
        read_metis(document, links)
    except InputError:
        return False
    return True


def read_metis(document: Document, links: Links) -> None:
    lines = _lines(document)
    header = _header(lines, links)
    count = numbered.node_count(str(header.nodes), document, links, header.line)
    rows = list(lines)
    while len(rows) > count and not rows[-1][1].strip():
        rows.pop()
    if len(rows) > count:
        raise links.error(rows[count][0], f"the header has only {count:,} nodes.")
    tails, heads, weights = _arcs(rows, header, links)
    if len(tails) != 2 * header.edges:
        hint = " Is it cut off?" * (len(rows) < count)
        cause = f"the header promises {header.edges:,} links, each listed from both its ends"
        raise links.error(document.last_line, f"{cause}, but there are {len(tails):,} ends.{hint}")
    is_wrong = (heads < 0) | (heads >= count) | (heads == tails)
    if not is_wrong.any() and not graphs.is_symmetric(tails, heads):
        is_wrong = ~np.isin(heads << 32 | tails, tails << 32 | heads)
        is_wrong[0] |= not is_wrong.any()
    if is_wrong.any():
        tail, head = tails[is_wrong][0], heads[is_wrong][0]
        cause = f"node {tail + 1} lists {head + 1}, which must be another node that lists it too."
        raise links.error(rows[tail][0], cause)
    kept = tails < heads
    columns = {} if weights is None else {"weight": weights[kept].astype(str)}
    names = list(map(str, range(1, count + 1)))
    ends = np.column_stack([tails[kept], heads[kept]])
    links.add_numbered_links(names, ends, columns, Direction.TWO_WAY)


def _slack(document: Document) -> int:
    """The lines that may belong to no node."""
    text = document.text
    return ("%" in text and text.count("%")) + text.count("\n", len(text.rstrip()))


def _lines(document: Document) -> Iterator[tuple[int, str]]:
    """An empty one is a node with no links."""
    numbered_lines = enumerate(lines_of(document.text), 1)
    return ((line, text) for line, text in numbered_lines if not text.lstrip().startswith("%"))


def _header(lines: Iterator[tuple[int, str]], links: Links) -> _Header:
    line, text = next(((line, text) for line, text in lines if text.strip()), (1, ""))
    if not (match := _HEADER.fullmatch(text)):
        raise links.error(line, f"expected `NODES LINKS`, but found {quoted(text.strip())}.")
    has_size, has_weights, has_edge_weights = map(int, (match[3] or "").zfill(3))
    skipped = has_size + has_weights * int(match[4] or 1)
    return _Header(line, int(match[1]), int(match[2]), skipped, 1 + has_edge_weights)


def _arcs(
    rows: list[tuple[int, str]], header: _Header, links: Links
) -> tuple[IntArray, IntArray, IntArray | None]:
    """Their tails and heads from 0, and their weights."""
    for line, text in rows:
        if not _NUMBERS.fullmatch(text):
            raise links.error(line, f"expected whole numbers, but found {quoted(text.strip())}.")
    sizes = np.array([len(text.split()) for _, text in rows], np.int64)
    if (is_odd := (sizes > 0) & ((sizes - header.skipped) % header.step != 0)).any():
        raise links.error(rows[int(is_odd.argmax())][0], "each neighbour needs a weight after it.")
    words = (word for _, text in rows for word in text.split())
    numbers = np.fromiter(map(int, words), np.int64, int(sizes.sum()))
    owners = np.repeat(np.arange(len(rows)), sizes)
    places = np.arange(len(numbers)) - (np.cumsum(sizes) - sizes)[owners] - header.skipped
    at = np.flatnonzero((places >= 0) & (places % header.step == 0))
    return owners[at], numbers[at] - 1, numbers[at + 1] if header.step == 2 else None
