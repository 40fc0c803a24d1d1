"""The plain look that every command's output shares."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

import rich.table
from rich.console import Console, RenderableType

from gpurel.reporting.parts import ON_A_SCREEN, Part
from gpurel.reporting.spectrum_rows import spectrum_table
from gpurel.reporting.summary import footer, headline, main_parts
from gpurel.result import Result
from gpurel.words import printable

_SCREEN_LINES = 23
_FEWEST_LEVELS = 5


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


def print_result(result: Result) -> None:
    console, last = plain_console(), footer(result)
    lines = [*_spaced([headline(result), *main_parts(result, ON_A_SCREEN)])]
    if len(result.spectrum.levels):
        # The spectrum's heading, a gap and a hint take three more lines.
        used = 3 + sum(len(console.render_lines(line)) for line in [*lines, last])
        table = spectrum_table(result, max(_FEWEST_LEVELS, _SCREEN_LINES - used))
        *levels, gap = _spaced([replace(table, note="")])
        no_rates = "Add --mtbf and --mttr, in hours, for availability and mean times."
        hint = table.note or no_rates * (not result.indices)
        lines += [*levels, gap, *[hint] * bool(hint)]
    for line in [*lines, printable(last)]:
        console.print(line)


def print_parts(parts: Iterable[Part]) -> None:
    console = plain_console()
    for line in [*_spaced(parts)][:-1]:
        console.print(line)


def _spaced(parts: Iterable[Part]) -> Iterator[RenderableType]:
    """With an empty line after each. A paragraph may have line breaks of our own."""
    for part in parts:
        if isinstance(part, str):
            yield from map(printable, part.split("\n"))
        else:
            headings, *rows = ([*map(printable, row)] for row in [part.headings, *part.rows])
            yield plain_table(headings, rows)
            yield from [part.note] * bool(part.note)
        yield ""
