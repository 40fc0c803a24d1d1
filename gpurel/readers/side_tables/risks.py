"""Shared-risk groups: which links and nodes are in each, and the table of their rates."""

import re
from collections.abc import Callable, Iterator

import numpy as np

from gpurel.model.arrays import IntArray
from gpurel.model.cells import Cells
from gpurel.model.errors import InputError
from gpurel.model.network import Network
from gpurel.model.risks import Risks, lists_risks
from gpurel.model.words import counted, listed, plain, quoted, suggestion, whole_number_in
from gpurel.readers.reading import Reading
from gpurel.readers.side_tables.rows import NamedRows, Subject

_HEADINGS = "risk", "srlg", "riskid", "srlgid", "riskgroup", "risks", "group", "name", "id"
_MARKS = re.compile(r"[;,|\n\r\t\uff1b\uff0c\u3001]")
# These are also parts of names, so they split only what the table does not have whole.
_WEAKER_MARKS = re.compile(r"\s*[+&/]\s*|\s+and\s+"), re.compile(r"\s*[+&/]\s*|\s+(?:and\s+)?")
_BRACKETED = re.compile(r"\[(.*)\]|\((.*)\)|\{(.*)\}|set\(()\)", re.DOTALL)
_NOTHING = {"", "none", "na", "nan", "null"}


def risk_columns(cells: Cells) -> list[str]:
    return list(filter(lists_risks, cells.columns))


def unused_risks(network: Network, node_cells: Cells, way_out: str) -> list[str]:
    columns = dict.fromkeys(
        name
        for cells in (network.edge_cells, node_cells)
        for name in risk_columns(cells)
        if (cells.columns[name] != "").any()
    )
    return [
        f"The column {quoted(name)} is not used, so all failures are taken to be independent. "
        + way_out
        for name in columns
    ]


def named_risks(network: Network, node_cells: Cells) -> Risks:
    """With no table, and so no rates."""
    numbers: dict[str, int] = {}

    def groups_in(cell: str, subject: str) -> list[int]:
        names = [
            whole_number_in(name) or name
            for piece in _pieces(cell)
            for name in (piece.split() if re.fullmatch(r"[\d\s]+", piece) else [piece])
            if plain(name) not in _NOTHING
        ]
        return [numbers.setdefault(name, len(numbers)) for name in names]

    rows = _members(network, node_cells, groups_in)
    return _with_members([*numbers], *rows, Cells({}, len(numbers), str))


def read_risks(
    source: object, network: Network, node_cells: Cells, reading: Reading, notices: list[str]
) -> Risks:
    """The groups are in the order of their table."""

    def is_listed(name: str) -> bool:
        both = network.edge_cells, node_cells
        lists = (cells.columns[column] for cells in both for column in risk_columns(cells))
        return bool(name) and any((np.strings.find(each, name) >= 0).any() for each in lists)

    rows, table = NamedRows(source, Subject("risk", _HEADINGS, is_listed), reading), _Names()
    columns, units = rows.columns(table.add, len(rows.read_all()), notices)
    names, where = table.names, rows.links.name
    if not names:
        raise rows.links.error(None, "there is no row for any group.")

    def groups_in(cell: str, subject: str) -> list[int]:
        if table.find(cell) is not None:
            return [*table.split(cell)]
        try:
            return [group for piece in _pieces(cell) for group in table.split(piece)]
        except KeyError as error:
            (name,) = error.args
            raise InputError(
                f"{subject} is in the group {quoted(name)}, which has no rates: {where} has no "
                f"row for it.{suggestion(name, names)}"
            ) from None

    risks = _with_members(
        names, *_members(network, node_cells, groups_in), Cells(columns, len(names), str, units)
    )
    if not risks:
        raise InputError(
            f"No link or node is in any group of {where}: {listed(names)}. List each one's groups "
            "in a column risks or srlg, or name another with --column risks=NAME."
        )
    used = set(risks.names)
    if idle := [name for name in names if name not in used]:
        notices.append(
            f"No link or node is in {counted(len(idle), 'group')} of {where}: {listed(idle)}."
        )
    return risks


class _Names:
    """Those of the table. A list may spell them another way, if only one can be meant."""

    def __init__(self) -> None:
        self.names: list[str] = []
        self._exact: dict[str, int] = {}
        self._loose: dict[str, int | None] = {}

    def add(self, name: str) -> int:
        if (key := whole_number_in(name) or name) not in self._exact:
            self._exact[key], loose = len(self.names), _loosely(key)
            self._loose[loose] = None if loose in self._loose else len(self.names)
            self.names.append(name)
        return self._exact[key]

    def find(self, name: str) -> int | None:
        key = whole_number_in(name) or name
        return self._exact.get(key, self._loose.get(_loosely(key)))

    def split(self, text: str) -> list[int]:
        """Raises KeyError if some part of it is no group."""
        for parts in [text], *(marks.split(text) for marks in _WEAKER_MARKS):
            found = [group for group in map(self.find, parts) if group is not None]
            if len(found) == len(parts):
                return found
        if plain(text) in _NOTHING:
            return []
        raise KeyError(text)


def _loosely(name: str) -> str:
    """Spaces between digits stay, since 1 2 is not 12."""
    return re.sub(r"(?<!\d)\s+|\s+(?!\d)", "", name).casefold()


def _pieces(cell: str) -> Iterator[str]:
    """A program may have written the list, as in ['a', 'b']."""
    if bracketed := _BRACKETED.fullmatch(cell.strip()):
        cell = bracketed[bracketed.lastindex or 0]
    return filter(None, (piece.strip().strip("'\"") for piece in _MARKS.split(cell)))


def _members(
    network: Network, node_cells: Cells, groups_in: Callable[[str, str], list[int]]
) -> tuple[IntArray, IntArray]:
    """Rows of an edge and a group, and then of a node and a group."""
    found = []
    for cells in network.edge_cells, node_cells:
        rows, known = set[tuple[int, int]](), dict[str, list[int]]()
        for column in risk_columns(cells):
            for row, cell in enumerate(cells.columns[column].tolist()):
                if cell not in known:
                    known[cell] = groups_in(cell, cells.row_name(row))
                rows.update((group, row) for group in known[cell])
        found.append(np.array(sorted(rows), np.int64).reshape(-1, 2)[:, ::-1])
    # A node with no link is lost whatever fails.
    return found[0], found[1][np.isin(found[1][:, 0], network.ends)]


def _with_members(names: list[str], of_edges: IntArray, of_nodes: IntArray, cells: Cells) -> Risks:
    kept = np.union1d(of_edges[:, 1], of_nodes[:, 1])
    for rows in of_edges, of_nodes:
        rows[:, 1] = np.searchsorted(kept, rows[:, 1])
    names = [names[group] for group in kept.tolist()]
    columns = {name: column[kept] for name, column in cells.columns.items()}
    cells = Cells(columns, len(kept), lambda row: f"The group {quoted(names[row])}", cells.units)
    return Risks(names, of_edges.copy(), of_nodes.copy(), cells)
