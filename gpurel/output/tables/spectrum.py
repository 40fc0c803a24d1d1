"""The levels of a spectrum that say the most, as a table."""

import numpy as np

from gpurel.formulas.spectrum import Spectrum
from gpurel.output.numbers import number
from gpurel.output.tables.parts import ShownTable, rest
from gpurel.output.tables.summary import interval_heading
from gpurel.records.results import ResultData

_LOW_LEVELS_SHOWN = 3
_MOST_CHOSEN_LEVELS = 25


def spectrum_table(result: ResultData, room: int) -> ShownTable:
    """Levels that the user chose get more room."""
    spectrum, record = result.spectrum, result._record
    if record.details["levels"] is not None:
        room = max(room, _MOST_CHOSEN_LEVELS)
    shown = _places_to_show(spectrum, room)
    return ShownTable(
        "The chance of being down, by the number failed",
        [f"Failed {record.criterion.element}s, i", "Down, Z_i", interval_heading(result), "Method"],
        [_spectrum_row(spectrum, place) for place in shown],
        rest(shown, spectrum.methods, "levels", "--json"),
    )


def _spectrum_row(spectrum: Spectrum, place: int) -> list[str]:
    z, low, high = (float(column[place]) for column in (spectrum.z, spectrum.low, spectrum.high))
    ends = "" if low == high else f"{_chance(low)} to {_chance(high)}"
    cells = [_chance(z), ends] if spectrum.supported[place] else ["", f"at most {_chance(high)}"]
    return [f"{spectrum.levels[place]:,}", *cells, spectrum.methods[place]]


def _chance(value: float) -> str:
    """Only 1 is shown as 1."""
    return f"{min(value, 0.999999):.6f}" if 0.9999 < value < 1 else number(value)


def _places_to_show(spectrum: Spectrum, room: int) -> list[int]:
    """The levels where failures begin, which matter most, then even steps up to the last."""
    count = len(spectrum.levels)
    if count <= room:
        return list(range(count))
    first = min(max(0, int(np.argmax(spectrum.z > 0)) - 1), count - room)
    low = max(_LOW_LEVELS_SHOWN, room // 3) if room > _MOST_CHOSEN_LEVELS else _LOW_LEVELS_SHOWN
    spread = np.linspace(first + low, count - 1, room - low)
    return [*range(first, first + low), *spread.round().astype(int).tolist()]
