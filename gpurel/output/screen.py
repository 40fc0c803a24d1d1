"""A result on one screen: the indices, then as much of its tables as fits."""

from dataclasses import replace

from rich.console import Console, RenderableType

from gpurel.model.words import printable
from gpurel.output.tables.parts import ON_A_SCREEN
from gpurel.output.tables.side_by_side import comparison_table, verdict_on
from gpurel.output.tables.spectrum import spectrum_table
from gpurel.output.tables.summary import footer, headline, main_parts
from gpurel.output.terminal import plain_console, spaced
from gpurel.records.results import ComparisonData, ResultData, Shown

_SCREEN_LINES = 23
_FEWEST_LEVELS = 5


def print_result(found: Shown) -> None:
    console = plain_console()
    if isinstance(found, ComparisonData):
        lines = [*spaced(["\n".join(verdict_on(found)), comparison_table(found)])][:-1]
    else:
        lines = _lines(found, console)
    for line in lines:
        console.print(line)


def _lines(result: ResultData, console: Console) -> list[RenderableType]:
    last = footer(result)
    lines = [*spaced([headline(result), *main_parts(result, ON_A_SCREEN)])]
    if len(result.spectrum.levels):
        # The spectrum's heading, a gap and a hint take three more lines.
        used = 3 + sum(len(console.render_lines(line)) for line in [*lines, last])
        table = spectrum_table(result, max(_FEWEST_LEVELS, _SCREEN_LINES - used))
        *levels, gap = spaced([replace(table, note="")])
        no_rates = "Add --mtbf and --mttr, as 1y and 8h, for availability and mean times."
        hint = table.note or no_rates * (not result.indices)
        lines += [*levels, gap, *[hint] * bool(hint)]
    return [*lines, printable(last)]
