"""Collects nodes and links just as a source lists them. rules.py makes a Network of them."""

from array import array
from collections import defaultdict
from collections.abc import Mapping, Sequence
from itertools import count

import numpy as np

from gpurel.arrays import BoolArray, IntArray, TextArray
from gpurel.coordinates import Coordinates
from gpurel.errors import InputError, error_at
from gpurel.words import quoted

Columns = Mapping[str, Sequence[str] | TextArray]

_TEXT = np.dtypes.StringDType()


class Links:
    def __init__(self, name: str) -> None:
        self.name = name
        self.notices: list[str] = []
        self.labels: dict[str, str] = {}
        self.coordinates = Coordinates()
        self.has_semicolons = False
        """Spreadsheets write those where the point separates thousands."""
        self._numbers: defaultdict[str, int] = defaultdict(count().__next__)
        self._ends = array("q")
        self._is_arc = array("b")
        self._blocks: defaultdict[str, list[tuple[int, TextArray]]] = defaultdict(list)
        self._cells: defaultdict[str, dict[int, str]] = defaultdict(dict)
        self._declared: set[str] = set()
        self._first_use: dict[str, int | None] = {}

    def __len__(self) -> int:
        return len(self._is_arc)

    def error(self, line: int | None, cause: str) -> InputError:
        return error_at(self.name, line, cause)

    def add_node(self, name: str, line: int | None = None, label: str | None = None) -> None:
        self.allow_node(name, line)
        if label and label != name:
            self.labels[name] = label
        self._numbers[name]

    def allow_node(self, name: str, line: int | None = None) -> None:
        """Declare a name that becomes a node only if a link ends at it."""
        if name in self._declared:
            raise self.error(line, f"node {quoted(name)} is declared twice.")
        self._declared.add(name)

    def add_link(
        self,
        source: str,
        target: str,
        line: int | None = None,
        data: Mapping[str, object] | None = None,
        *,
        is_arc: bool = False,
    ) -> None:
        for name in (source, target):
            if name not in self._numbers:
                self._first_use[name] = line
            self._ends.append(self._numbers[name])
        for column, value in (data or {}).items():
            if isinstance(value, str | int | float | np.number | np.bool_):
                self._cells[str(column)][len(self)] = str(value)
        self._is_arc.append(is_arc)

    def add_links(self, ends: Sequence[str], columns: Columns, *, are_arcs: bool = False) -> None:
        """Many at once. `ends` has each link's source, then its target."""
        self.add_numbered_links(ends, np.arange(len(ends)), columns, are_arcs=are_arcs)

    def add_numbered_links(
        self, names: Sequence[str], ends: IntArray, columns: Columns, *, are_arcs: bool
    ) -> None:
        """The same, with `ends` as places in `names`."""
        for column, cells in columns.items():
            self._blocks[column].append((len(self), np.array(cells, dtype=_TEXT)))
        numbers = np.fromiter(map(self._numbers.__getitem__, names), np.int64, len(names))
        self._ends.frombytes(numbers[ends].tobytes())
        self._is_arc.frombytes(bytes([are_arcs]) * (ends.size // 2))

    def require_declared_ends(self) -> None:
        """Where a source lists its nodes, a link to any other is a slip that changes the answer."""
        for name, line in self._first_use.items():
            if self._declared and name not in self._declared:
                raise self.error(line, f"a link ends at {quoted(name)}, an undeclared node.")

    def names(self) -> list[str]:
        return list(self._numbers)

    def ends(self) -> IntArray:
        return np.array(self._ends, dtype=np.int64).reshape(-1, 2)

    def is_arc(self) -> BoolArray:
        return np.array(self._is_arc, dtype=np.bool_)

    def columns(self) -> dict[str, TextArray]:
        columns: dict[str, TextArray] = {
            name: np.zeros(len(self), dtype=_TEXT) for name in [*self._blocks, *self._cells]
        }
        for name, blocks in self._blocks.items():
            for start, block in blocks:
                columns[name][start : start + len(block)] = block
        for name, cells in self._cells.items():
            columns[name][list(cells)] = list(cells.values())
        return columns
