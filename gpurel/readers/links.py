"""Collects nodes and links just as a source lists them. rules.py makes a Network of them."""

from array import array
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from datetime import timedelta
from decimal import Decimal
from itertools import count, islice
from typing import Any

import numpy as np

from gpurel.model.arrays import IntArray, TextArray
from gpurel.model.columns import Column, RowKind
from gpurel.model.coordinates import KEYS, Coordinates
from gpurel.model.demands import Utility
from gpurel.model.errors import InputError, error_at
from gpurel.model.network import Direction, Directions
from gpurel.model.risks import lists_risks
from gpurel.model.words import quoted
from gpurel.readers.reading import FOR_ANALYSIS, Purpose

Columns = Mapping[str, Sequence[str] | TextArray]

_TEXT = np.dtypes.StringDType()


class Links:
    def __init__(self, name: str, purpose: Purpose = FOR_ANALYSIS) -> None:
        self.name, self.purpose = name, purpose
        self.notices: list[str] = []
        self.labels: dict[str, str] = {}
        self.coordinates = Coordinates()
        self.utility = Utility()
        self.has_semicolons = False
        """Spreadsheets write those where the point separates thousands."""
        self.are_all_distinct = False
        """Each row is a thing of its own, so none pairs up with its opposite."""
        self.units: dict[str, str] = {}
        """By column, where the source gives them apart from the headings."""
        self.groups: set[str] = set()
        """Boxes drawn around nodes. Each is a node only if a link ends at it."""
        self.not_nodes: set[str] = set()
        """Others that are left out, unless a link that is kept ends at them."""
        self.same_nodes: dict[str, str] = {}
        """Names that are other spellings, and the name to keep for each."""
        self.loads: list[tuple[str, Mapping[str, str]]] = []
        """For each row of a grid's table of loads: its node, and the cells that a user added."""
        self.harmless: set[str] = set()
        """Columns of the format's own that look like rates or times, but are none."""
        self.explained: dict[Column, None] = {}
        """The columns that the format's reader has used itself, in the order of reading."""
        self._node_cells: defaultdict[str, dict[str, str]] = defaultdict(dict)
        self._numbers: defaultdict[str, int] = defaultdict(count().__next__)
        self._ends = array("q")
        self._directions = array("b")
        self._blocks: defaultdict[str, list[tuple[int, TextArray]]] = defaultdict(list)
        self._cells: defaultdict[str, dict[int, str]] = defaultdict(dict)
        self._declared: set[str] = set()
        self._first_use: dict[str, int | None] = {}
        self._whole: tuple[str, IntArray] | None = None

    def __len__(self) -> int:
        return len(self._directions)

    def error(self, line: int | None, cause: str) -> InputError:
        return error_at(self.name, line, cause)

    def add_node(self, name: str, line: int | None = None, label: str | None = None) -> None:
        self.allow_node(name, line)
        if label and label != name:
            self.labels[name] = label
        self.use_node(name)

    def describe_node(self, name: str, data: Mapping[Any, Any]) -> None:
        """Takes a node's attributes, apart from its name and its label."""
        self.coordinates.add_from(name, data)
        for column, cell in _cells_in(data):
            self._node_cells[column][name] = cell

    def describe_graph(self, data: Mapping[Any, Any]) -> None:
        """Takes the attributes of the graph as a whole. OSMnx keeps its lengths in metres."""
        if "osmnx" in str(data.get("created_with")).lower():
            self.units["length"] = "m"
            self.coordinates.may_be_degrees = True

    def add_load(self, row: Mapping[str, str], bus: str, **used: str | Sequence[str]) -> None:
        """Takes a row of loads. Each keyword is the meaning of columns that the reader used."""
        own = {bus}
        for meaning, some in {"node": bus, **used}.items():
            headings = [each for each in ([some] if isinstance(some, str) else some) if each in row]
            self.explain("loads", "node", **{meaning: headings})
            own.update(headings)
        self.loads.append((row[bus], {key: cell for key, cell in row.items() if key not in own}))

    def explain(self, table: str, of: RowKind, **headings: str | Sequence[str]) -> None:
        """Puts columns that a reader has used into the account. Each keyword is a meaning."""
        for meaning, some in headings.items():
            for heading in [some] if isinstance(some, str) else some:
                self.explained[Column(table, of, heading, meaning)] = None

    def use_node(self, name: str) -> None:
        """As a link's end does, with no declaration."""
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
        direction: Direction = Direction.UNSAID,
    ) -> None:
        for name in (source, target):
            if name not in self._numbers:
                self._first_use[name] = line
            self._ends.append(self._numbers[name])
        for column, cell in _cells_in(data) if data else ():
            self._cells[column][len(self)] = cell
        self._directions.append(direction)

    def add_links(
        self, ends: Sequence[str], columns: Columns, direction: Direction = Direction.UNSAID
    ) -> None:
        """Many at once. `ends` has each link's source, then its target."""
        self.add_numbered_links(ends, np.arange(len(ends)), columns, direction)

    def add_numbered_links(
        self, names: Sequence[str], ends: IntArray, columns: Columns, direction: Direction
    ) -> None:
        """The same, with `ends` as places in `names`."""
        for column, cells in columns.items():
            self._blocks[column].append((len(self), np.array(cells, dtype=_TEXT)))
        numbers = np.fromiter(map(self._numbers.__getitem__, names), np.int64, len(names))
        self._ends.frombytes(numbers[ends].tobytes())
        self._directions.frombytes(bytes([direction]) * (ends.size // 2))

    def take_whole(
        self, names: str, ends: IntArray, columns: Columns, direction: Direction
    ) -> None:
        """All the links that there will be. `names` has a line for each node.

        A million names take far less memory as one text, while the file is still held.
        """
        self._whole = names, ends
        for column, cells in columns.items():
            self._blocks[column].append((0, np.array(cells, dtype=_TEXT)))
        self._directions.frombytes(bytes([direction]) * len(ends))

    def set_all(self, direction: Direction) -> None:
        self._directions = array("b", bytes([direction]) * len(self))

    def require_declared_ends(self) -> None:
        """Where a source lists its nodes, a link to any other is a slip that changes the answer."""
        for name, line in self._first_use.items():
            if self._declared and name not in self._declared:
                raise self.error(line, f"a link ends at {quoted(name)}, an undeclared node.")

    def names(self, most: int | None = None) -> list[str]:
        if not self._whole:
            return list(islice(self._numbers, most))
        text = self._whole[0]
        return text.split("\n") if most is None else text.split("\n", most)[:most]

    def ends(self) -> IntArray:
        return self._whole[1] if self._whole else np.array(self._ends, np.int64).reshape(-1, 2)

    def forget_ends(self) -> None:
        """Frees their memory."""
        self._ends = array("q")
        self._whole = self._whole and (self._whole[0], np.zeros((0, 2), np.int64))

    def directions(self) -> Directions:
        return np.array(self._directions, dtype=np.int8)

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

    def node_columns(self, names: Sequence[str]) -> dict[str, TextArray]:
        """Without the coordinates, which are kept apart."""
        placing = [column for column in self._node_cells if column.lower() in KEYS]
        self.explain("nodes", "node", coordinates=placing)
        return {
            column: np.array([cells.get(name, "") for name in names], _TEXT)
            for column, cells in self._node_cells.items()
            if column not in placing
        }


def _cells_in(data: Mapping[Any, Any]) -> Iterator[tuple[str, str]]:
    """Each attribute that holds one value, or a list of shared risks, as text."""
    for column, value in data.items():
        if isinstance(value, str | int | float | np.number | np.bool_ | Decimal):
            yield str(column), str(value)
        elif isinstance(value, timedelta):
            yield str(column), f"{value.total_seconds()} s"
        elif isinstance(value, list | tuple | set | frozenset) and lists_risks(str(column)):
            yield str(column), ";".join(sorted(map(str, value)))
