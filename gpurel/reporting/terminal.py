"""The plain look that every command's output shares."""

from collections.abc import Sequence

from rich.console import Console
from rich.table import Table


def plain_console() -> Console:
    """Prints users' text as it is, with no markup read into it."""
    return Console(markup=False, highlight=False, emoji=False)


def printable(text: str) -> str:
    """A user's text, with any character that a terminal would act on escaped."""
    return "".join(each if each.isprintable() else repr(each)[1:-1] for each in text)


def plain_table(headings: Sequence[str], rows: Sequence[Sequence[str]]) -> Table:
    table = Table(box=None, pad_edge=False, header_style="bold", show_header=any(headings))
    for heading in headings:
        table.add_column(heading, overflow="fold")
    for row in rows:
        table.add_row(*row)
    return table
