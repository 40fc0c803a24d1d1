"""A result on one screen: the indices, then as much of its tables as fits."""

import numpy as np
from rich.console import RenderableType

from gpurel.bounding.record import BoundsRecord
from gpurel.record import SpectrumRecord
from gpurel.reporting.bound_rows import bound_parts
from gpurel.reporting.curve_rows import curve_tables
from gpurel.reporting.design_rows import design_tables
from gpurel.reporting.element_rows import element_tables
from gpurel.reporting.index_rows import index_rows
from gpurel.reporting.limit_lines import limit_lines
from gpurel.reporting.terminal import plain_console, plain_table
from gpurel.reporting.units import number
from gpurel.result import Result
from gpurel.spectrum import Spectrum
from gpurel.words import counted, share

_SCREEN_LINES = 23
_LOW_LEVELS_SHOWN = 3
_FEWEST_LEVELS = 5
_MOST_CHOSEN_LEVELS = 25


def print_result(result: Result) -> None:
    console, record = plain_console(), result._record
    parts: list[RenderableType] = [_headline(result), ""]
    if result.indices:
        parts += [plain_table(["", "Value", _interval(result), ""], index_rows(result.indices)), ""]
    if lines := limit_lines(result):
        parts += [*lines, ""]
    if isinstance(record, BoundsRecord):
        parts += bound_parts(record)
    parts += element_tables(result) + curve_tables(result) + design_tables(result)
    footer = _footer(result)
    if isinstance(record, SpectrumRecord):
        # The spectrum's heading, a gap and a hint take three more lines.
        lines_used = 3 + sum(len(console.render_lines(part)) for part in [*parts, footer])
        room = max(_FEWEST_LEVELS, _SCREEN_LINES - lines_used)
        parts += _spectrum_parts(result, room if record.levels is None else _MOST_CHOSEN_LEVELS)
    for part in [*parts, footer]:
        console.print(part)


def _interval(result: Result) -> str:
    if result.run.confidence == 1:
        return "Range"
    return f"{100 * result.run.confidence:.10g}% interval"


def _spectrum_parts(result: Result, room: int) -> list[RenderableType]:
    spectrum, interval = result.spectrum, _interval(result)
    shown = _places_to_show(spectrum, room)
    rows = [_spectrum_row(spectrum, place) for place in shown]
    parts: list[RenderableType] = [
        plain_table(
            [f"Failed {result._record.criterion.element}s, i", "Down, Z_i", interval, "Method"],
            rows,
        ),
        "",
    ]
    if len(shown) < len(spectrum.levels):
        parts.append(f"Shows {len(shown)} of {len(spectrum.levels):,} levels; --json has them all.")
    elif not result.indices:
        parts.append("Add --mtbf and --mttr, in hours, for availability and mean times.")
    return parts


def _footer(result: Result) -> str:
    run = result.run
    seeds = counted(len(result._record.seeds), "seed") if run.seed is None else f"seed {run.seed}"
    effort = f"{counted(run.trials, 'trial')}, {seeds}" if run.trials else "No sampling"
    if not run.trials and result.edges and run.seed is not None:
        effort = f"Searched with {seeds}"
    if run.trials and run.precision_reached and run.precision_reached < 10:
        effort += f", ±{share(run.precision_reached)}"
    if not run.converged:
        effort += ", not converged"
    return f"{effort}; {run.backend} ({run.hardware}), {run.seconds:.2f} s"


def _headline(result: Result) -> str:
    if result.blocks:
        units = sum(block["units"] for block in result.blocks)
        return f"{counted(len(result.blocks), 'block')} in series, of {counted(units, 'unit')}."
    network, criterion = result.network, result._record.criterion.describe()
    size = ", ".join(counted(network[f"{noun}s"], noun) for noun in ("node", "edge", "bridge"))
    return f"{'Partial result. ' * result.run.partial}{size}. Up while {criterion}."


def _spectrum_row(spectrum: Spectrum, place: int) -> list[str]:
    z, low, high = (float(column[place]) for column in (spectrum.z, spectrum.low, spectrum.high))
    ends = "" if low == high else f"{_chance(low)} to {_chance(high)}"
    return [f"{spectrum.levels[place]:,}", _chance(z), ends, spectrum.methods[place]]


def _chance(value: float) -> str:
    """Only 1 is shown as 1."""
    return f"{min(value, 0.999999):.6f}" if 0.9999 < value < 1 else number(value)


def _places_to_show(spectrum: Spectrum, room: int) -> list[int]:
    """The levels where failures begin, which matter most, then even steps up to the last."""
    count = len(spectrum.levels)
    if count <= room:
        return list(range(count))
    first = min(max(0, int(np.argmax(spectrum.z > 0)) - 1), count - room)
    spread = np.linspace(first + _LOW_LEVELS_SHOWN, count - 1, room - _LOW_LEVELS_SHOWN)
    return [*range(first, first + _LOW_LEVELS_SHOWN), *spread.round().astype(int).tolist()]
