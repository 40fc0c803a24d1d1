"""Lays one table's cells over another's, where both describe the same links or nodes."""

from dataclasses import replace

import numpy as np

from gpurel.model.cells import Cells
from gpurel.model.columns import Column
from gpurel.model.risks import lists_risks
from gpurel.model.units import KINDS
from gpurel.model.words import plain
from gpurel.readers.columns.flags import OF_DEMANDS

FAILURE = "failure_rate", "mtbf", "failure_rate_per_length"
REPAIR = "repair_rate", "mttr"
CHANCE = "availability", "failure_probability"


def laid_over(upper: Cells, lower: Cells) -> Cells:
    """Each row has the upper table's values, and the lower table's where those leave a gap."""
    lower = uncovered(upper, lower)
    columns, units = dict(lower.columns), dict(lower.units)
    spellings = {plain(name): name for name in columns}
    for name, cells in upper.columns.items():
        kept, unit = spellings.get(plain(name), name), upper.units.get(name)
        if (is_lower := lower.is_filled(kept)).any():
            if not upper.is_filled(name).any():
                continue
            below = columns[kept]
            if name in KINDS and (unit != units.get(name) or _has_commas(name, upper, lower)):
                cells, below, unit = upper.spelt_out(name), lower.spelt_out(name), None
            cells = np.where(is_lower, below, cells)
        columns[kept] = cells
        units = {k: v for k, v in units.items() if k != name} | ({name: unit} if unit else {})
    return replace(upper, columns=columns, units=units)


def uncovered(upper: Cells, lower: Cells) -> Cells:
    """The lower table, with an empty cell wherever the upper one says the same thing.

    Any two of a failure rate, a repair rate and a chance of being down fix the third. So a row
    keeps only as many of the lower table's as it still needs, and no two tables can contradict.
    """
    failure, repair, chance = (upper.is_filled(*each) for each in (FAILURE, REPAIR, CHANCE))
    covered = dict.fromkeys(REPAIR, repair | (failure & chance))
    covered |= dict.fromkeys(FAILURE, failure | (chance & (repair | lower.is_filled(*REPAIR))))
    covered |= dict.fromkeys(CHANCE, chance | failure | (repair & lower.is_filled(*FAILURE)))
    # Two tables may give their demands in different units, so those are never mixed.
    covered |= {name: np.ones_like(chance) for name in OF_DEMANDS if name in upper.columns}
    columns = {}
    for name, cells in lower.columns.items():
        same = [other for other in upper.columns if _subject(other) == _subject(name)]
        is_covered = covered[name] if name in covered else upper.is_filled(*same)
        columns[name] = np.where(is_covered, "", cells) if is_covered.any() else cells
    return replace(lower, columns=columns)


def marked_as_replaced(
    account: tuple[Column, ...], tables: tuple[str, ...], upper: Cells, lower: Cells, by: str
) -> tuple[Column, ...]:
    """Marks each column of these tables that the upper table leaves nothing of."""
    left = uncovered(upper, lower)
    gone = {n for n in lower.columns if lower.is_filled(n).any() and not left.is_filled(n).any()}
    gone |= {name for name in OF_DEMANDS if name in upper.columns}
    return tuple(
        replace(column, replaced_by=by)
        if column.table in tables and not gone.isdisjoint([column.meaning, column.heading])
        else column
        for column in account
    )


def _subject(name: str) -> str:
    return "risks" if lists_risks(name) else plain(name)


def _has_commas(name: str, *tables: Cells) -> bool:
    """Two tables may have different decimal marks."""
    return any((np.strings.find(table.columns[name], ",") >= 0).any() for table in tables)
