"""A result on one screen: the indices, then as much of its tables as fits."""

from dataclasses import replace

from gpurel.reporting.parts import ON_A_SCREEN
from gpurel.reporting.spectrum_rows import spectrum_table
from gpurel.reporting.summary import footer, headline, main_parts
from gpurel.reporting.terminal import plain_console, spaced
from gpurel.result import Result
from gpurel.words import printable

_SCREEN_LINES = 23
_FEWEST_LEVELS = 5


def print_result(result: Result) -> None:
    console, last = plain_console(), footer(result)
    lines = [*spaced([headline(result), *main_parts(result, ON_A_SCREEN)])]
    if len(result.spectrum.levels):
        # The spectrum's heading, a gap and a hint take three more lines.
        used = 3 + sum(len(console.render_lines(line)) for line in [*lines, last])
        table = spectrum_table(result, max(_FEWEST_LEVELS, _SCREEN_LINES - used))
        *levels, gap = spaced([replace(table, note="")])
        no_rates = "Add --mtbf and --mttr, as 1y and 8h, for availability and mean times."
        hint = table.note or no_rates * (not result.indices)
        lines += [*levels, gap, *[hint] * bool(hint)]
    for line in [*lines, printable(last)]:
        console.print(line)
