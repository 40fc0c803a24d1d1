"""Columns that give each row's unit for another column, as `length_unit` does for `length`."""

import re
from collections.abc import Mapping

import numpy as np

from gpurel.model.arrays import TextArray
from gpurel.model.units import Kind, fault_in, split_unit
from gpurel.model.words import plain
from gpurel.readers.columns.resemblance import are_numbers, filled_sample

# A repeated heading has had its column's number added to it.
_HEADING = re.compile(r"(?:units?|uom)(?:of|for)?(.+?)|(.*?)(?:units?|uom|unitofmeasure)\d*")
_BY_KIND = {"time": ("mtbf", "mttf", "mttr", "repairtime"), "rate": ("failurerate",)}


def paired_with_units(columns: Mapping[str, TextArray]) -> dict[str, str]:
    """For each heading whose units are in another column, that column's heading."""
    names, pairs = list(columns), dict[str, str]()
    stems = {
        name: "" if (stem := match[1] or match[2] or "").isdecimal() else stem
        for name in names
        if (match := _HEADING.fullmatch(plain(name)))
        and not are_numbers(filled_sample(columns[name]))
    }
    for name, stem in stems.items():
        wanted = [stem, *_BY_KIND.get(stem, ())]
        pairs |= {other: name for other in names if stem and plain(other) in wanted}
    unnamed = [name for name, stem in stems.items() if not stem and names.index(name)]
    for name in unnamed:
        # One column "unit" after two times could be for the last, or for both.
        times = sum(plain(other) in _BY_KIND["time"] for other in names)
        is_time = fault_in("".join(filled_sample(columns[name])[:1]), Kind.TIME) is None
        if not (is_time and times > len(unnamed)):
            pairs.setdefault(names[names.index(name) - 1], name)
    return pairs


def with_units(cells: TextArray, units: TextArray) -> TextArray:
    """Each number with its row's unit after it. A cell that has a unit keeps its own."""
    rows = zip(cells.tolist(), units.tolist(), strict=True)
    texts = [
        f"{cell} {unit}" if unit and cell[-1:].isdigit() and not split_unit(cell)[1] else cell
        for cell, unit in rows
    ]
    return np.array(texts, cells.dtype)
