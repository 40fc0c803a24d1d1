"""Matrix Market. SciPy's reader trusts the header's sizes, and loses which entries were listed."""

import re
from collections.abc import Iterator

from gpurel.model.network import Direction
from gpurel.model.words import counted, quoted
from gpurel.readers.files.document import Document
from gpurel.readers.graphs import numbered
from gpurel.readers.links import Links

_SIZES_IN_COMMENT = re.compile(r"(?:%.*\n)*?% *(\d+) +\1 +(\d+) *\n(?!%)")

MatrixEntry = tuple[int, tuple[str, str], list[str]]


def read_matrix_market(document: Document, links: Links) -> None:
    banner = document.text.lstrip().partition("\n")[0].lower()
    is_general = "symmetric" not in banner and "hermitian" not in banner
    lines = document.lines(comment="%")
    line, text = next(lines, (document.last_line, ""))
    sizes = text.split()
    # Some of Network Repository's files have their sizes in a comment.
    if (commented := _SIZES_IN_COMMENT.match(document.text)) and (
        len(sizes) != 3 or sizes[0] != sizes[1]
    ):
        lines, sizes = document.lines(comment="%"), [commented[1], *commented.groups()]
    if len(sizes) != (2 if "array" in banner else 3):
        raise links.error(line, f"expected the matrix's sizes, but found {quoted(text)}.")
    count = numbered.node_count(sizes[0], document, links, line)
    if numbered.whole(sizes[1], "the number of columns", links, line) != count:
        raise links.error(
            line, f"an adjacency matrix is square, but this is {count} by {sizes[1]}."
        )
    numbered.add_numbered_nodes(links, count)

    entries: Iterator[MatrixEntry]
    if "array" in banner:
        below = None if is_general else int("skew" in banner)
        promised = count**2 if below is None else (count - below) * (count - below + 1) // 2
        entries = _dense_entries(lines, count, below)
    else:
        promised = numbered.whole(sizes[2], "the number of entries", links, line)
        rows = ((line, text.split()) for line, text in lines)
        entries = ((at, numbered.numbered_ends(row, count, links, at), row[2:]) for at, row in rows)
    found = 0
    for line, ends, values in entries:
        found += 1
        if not values or any(_number(value, links, line) for value in values[:2]):
            data = {"weight": values[0]} if values else {}
            links.add_link(*ends, line, data, Direction.of(is_general))
    numbered.check_link_count(promised, found, document, links)
    if found > len(links) and "array" not in banner:
        links.notices.append(
            f"Left out {counted(found - len(links), 'listed zero')}: 0 is no link."
        )


def _dense_entries(
    lines: Iterator[tuple[int, str]], count: int, below: int | None
) -> Iterator[MatrixEntry]:
    """Column by column. A symmetric matrix lists only the rows from `below` under its diagonal."""
    places = (
        (str(row), str(column))
        for column in range(1, count + 1)
        for row in range(1 if below is None else column + below, count + 1)
    )
    return ((line, ends, text.split()) for (line, text), ends in zip(lines, places, strict=False))


def _number(word: str, links: Links, line: int) -> float:
    try:
        return float(word)
    except ValueError:
        raise links.error(line, f"expected a number, but found {quoted(word)}.") from None
