"""Tables of pandas and GeoPandas. Neither is imported: one that made a table is loaded already."""

import sys
from dataclasses import replace
from datetime import timedelta
from typing import Any

import numpy as np

from gpurel.model.words import quoted
from gpurel.readers.links import Links
from gpurel.readers.reading import Reading
from gpurel.readers.tables.cells import clean
from gpurel.readers.tables.header import unique
from gpurel.readers.tables.layout import find_layout
from gpurel.readers.tables.matrices import add_matrix_entries
from gpurel.readers.tables.workbook import Sheet

_HEAD_ROWS = 1000


def is_a(source: object, module: str, name: str) -> bool:
    return module in sys.modules and isinstance(source, getattr(sys.modules[module], name))


def cell_text(value: Any) -> str:
    """As a file would have it. A column of whole numbers with a gap holds floats."""
    if isinstance(value, float | np.floating):
        is_whole = value.is_integer() and abs(float(value)) < 1e15
        return str(int(value)) if is_whole else "" if np.isnan(value) else str(value)
    if isinstance(value, timedelta):
        return f"{value.total_seconds()} s"
    if isinstance(value, list | set | frozenset | np.ndarray):
        return ";".join(map(cell_text, value))
    return "" if value is None else clean(str(value))


def columns_of_frame(frame: Any) -> dict[str, list[str]]:
    """An index that has a name is a column too, as it is in a saved file."""
    index = frame.index
    parts = [(name, index.get_level_values(at)) for at, name in enumerate(index.names) if name]
    parts = [part for part in parts if part[0] not in frame.columns] + list(frame.items())
    columns: dict[str, list[str]] = {}
    for name, (_, values) in zip(unique(clean(str(name)) for name, _ in parts), parts, strict=True):
        cells = zip(values.tolist(), values.isna().tolist(), strict=True)
        columns[name] = ["" if is_missing else cell_text(value) for value, is_missing in cells]
    return columns


def read_frame(frame: Any, reading: Reading, links: Links) -> None:
    if not is_a(frame.index, "pandas", "RangeIndex") and frame.index.equals(frame.columns):
        _read_matrix(frame, reading, links)
        return
    columns = columns_of_frame(frame)
    headings = list(columns)
    if len(headings) < 2:
        raise links.error(None, "it needs two columns, for the ends of each link.")
    head = [
        list(row) for row in zip(*(each[:_HEAD_ROWS] for each in columns.values()), strict=True)
    ]
    layout = find_layout(Sheet([headings, *head]), replace(reading, header=True), links)
    sources, targets = (columns.pop(headings[at]) for at in (layout.source, layout.target))
    ends = [end for pair in zip(sources, targets, strict=True) for end in pair]
    if "" in ends:
        row = quoted(str(frame.index[ends.index("") // 2]))
        raise links.error(None, f"a link needs two ends, but the row {row} lacks one.")
    links.explain("links", "link", source=headings[layout.source], target=headings[layout.target])
    links.add_links(ends, columns)


def _read_matrix(frame: Any, reading: Reading, links: Links) -> None:
    try:
        entries = frame.fillna(0).to_numpy(float)
    except (TypeError, ValueError):
        raise links.error(
            None, "it is laid out as a matrix, but not all its cells are numbers."
        ) from None
    rows, columns = entries.nonzero()
    names = list(map(cell_text, frame.index))
    add_matrix_entries(links, names, rows, columns, entries[rows, columns], reading)
