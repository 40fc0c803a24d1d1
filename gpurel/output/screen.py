"""A result on one screen: the indices, then as much of its tables as fits."""

from dataclasses import replace

from gpurel.model.words import printable
from gpurel.output.tables.parts import ON_A_SCREEN
from gpurel.output.tables.spectrum import spectrum_table
from gpurel.output.tables.summary import footer, headline, main_parts
from gpurel.output.terminal import plain_console, spaced
from gpurel.records.results import ResultData

_SCREEN_LINES = 23
_FEWEST_LEVELS = 5


def print_result(result: ResultData) -> None:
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
