"""The plain look that every command's output shares."""

from collections.abc import Iterable, Iterator, Sequence

import rich.table
from rich.console import Console, RenderableType

from gpurel.model.words import printable
from gpurel.output.tables.parts import Part


def plain_console() -> Console:
    """Prints users' text as it is, with no markup read into it."""
    return Console(markup=False, highlight=False, emoji=False)


def plain_table(headings: Sequence[str], rows: Sequence[Sequence[str]]) -> rich.table.Table:
    table = rich.table.Table(box=None, pad_edge=False, header_style="bold")
    table.show_header = any(headings)
    for heading in headings:
        table.add_column(heading, overflow="fold")
    for row in rows:
        table.add_row(*row)
    return table


def spaced(parts: Iterable[Part]) -> Iterator[RenderableType]:
    """With an empty line after each. A paragraph may have line breaks of our own."""
    for part in parts:
        if isinstance(part, str):
            yield from map(printable, part.split("\n"))
        else:
            headings, *rows = ([*map(printable, row)] for row in [part.headings, *part.rows])
            yield plain_table(headings, rows)
            yield from [part.note] * bool(part.note)
        yield ""
