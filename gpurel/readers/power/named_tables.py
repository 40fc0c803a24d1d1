"""A network that comes as several tables, each with a name: a workbook's sheets, or a folder."""

import math
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from functools import cache

from gpurel.model.errors import InputError
from gpurel.model.words import plain, quoted
from gpurel.readers.links import Links
from gpurel.readers.tables.cells import clean, is_number, to_number
from gpurel.readers.tables.header import unique
from gpurel.readers.tables.table import Table

RowByName = dict[str, str]


class NamedTables:
    def __init__(self, tables: Mapping[str, Callable[[], Table]], links: Links) -> None:
        """A table is opened only if it is needed, since the others may be large time series."""
        self._tables, self._links = tables, links
        self.records = cache(self._records)

    def rows(self, name: str, key: str = "") -> dict[str, RowByName]:
        """By the column `key`, or else by the first column. A table that is absent is empty."""
        found: dict[str, RowByName] = {}
        for record in self.records(name):
            row = dict(record)
            index = row.pop(key if key in row else next(iter(row)))
            if index in found or not index:
                fault = f"has {quoted(index)} twice" if index else "has a row with no name"
                raise self._links.error(None, f"the table {name} {fault}.")
            found[index] = row
        return found

    def _records(self, name: str) -> list[RowByName]:
        if name not in self._tables:
            return []
        cleaned = ([clean(cell) for cell in row] for row in self._tables[name]().rows())
        header, *rows = [row for row in cleaned if any(row)] or [[]]
        names = unique(header)
        return [dict(zip(names, row + [""] * len(names), strict=False)) for row in rows]


def is_on(row: RowByName, key: str = "in_service") -> bool:
    """An empty cell leaves an element on."""
    cell = row.get(key, "")
    return plain(cell) not in ("false", "no") and not (is_number(cell) and to_number(cell) == 0)


def number_in(row: RowByName, key: str, default: float) -> float:
    cell = row.get(key, "")
    try:
        value = to_number(cell) if cell else default
    except ValueError:
        raise ValueError(f"its {key} is {quoted(cell)}, which is not a number") from None
    return default if math.isnan(value) else value


@contextmanager
def laid_out_by(tool: str, links: Links) -> Iterator[None]:
    """A table may lack any column, and a cell may hold anything."""
    try:
        yield
    except InputError:
        raise
    except (AttributeError, IndexError, KeyError, RecursionError, TypeError, ValueError) as error:
        detail = f"{error} is missing" if isinstance(error, KeyError) else f"{error!s:.100}"
        cause = f"it is not laid out as {tool} saves a network ({detail})."
        raise links.error(None, cause) from None
