"""Shared-risk groups: which links and nodes are in each, and the table of their rates."""

import re
from collections.abc import Callable, Iterator
from functools import partial

import numpy as np

from gpurel.model.arrays import IntArray
from gpurel.model.cells import Cells
from gpurel.model.errors import InputError
from gpurel.model.network import Network
from gpurel.model.risks import Risks, lists_risks
from gpurel.model.words import counted, listed, plain, quoted, suggestion, whole_number_in
from gpurel.readers.reading import Reading
from gpurel.readers.side_tables.keys import Subject
from gpurel.readers.side_tables.members import MEMBER_COLUMNS, NOTHING, Members, without_brackets
from gpurel.readers.side_tables.names import Names
from gpurel.readers.side_tables.rows import SideTable, TableSource

_HEADINGS = "risk", "srlg", "riskid", "srlgid", "riskgroup", "risks", "group", "duct"
_MARKS = re.compile(r"[;,|\n\r\t\uff1b\uff0c\u3001]")
# These are also parts of names, so they split only what the table does not have whole.
_WEAKER_MARKS = re.compile(r"\s*[+&/]\s*|\s+and\s+"), re.compile(r"\s*[+&/]\s*|\s+(?:and\s+)?")


def risk_columns(cells: Cells) -> list[str]:
    return list(filter(lists_risks, cells.columns))


def named_risks(network: Network) -> Risks:
    """With no table, and so no rates."""
    numbers: dict[str, int] = {}

    def groups_in(cell: str, subject: str) -> list[int]:
        names = [
            whole_number_in(name) or name
            for piece in _pieces(cell)
            for name in (piece.split() if re.fullmatch(r"[\d\s]+", piece) else [piece])
            if plain(name) not in NOTHING
        ]
        return [numbers.setdefault(name, len(numbers)) for name in names]

    rows = _members(network, groups_in, [[], []])
    return _with_members([*numbers], *rows, Cells({}, len(numbers), str))


def open_risk_table(source: TableSource, network: Network, reading: Reading) -> SideTable:
    lists = [
        "\n".join(set(cells.columns[column].tolist()))
        for cells in (network.edge_cells, network.node_cells)
        for column in risk_columns(cells)
    ]

    def is_listed(name: str) -> bool:
        return bool(name) and any(name in each for each in lists)

    return SideTable(source, Subject("risk", _HEADINGS, is_listed), reading)


def read_risks(table: SideTable, network: Network, members: Members, notices: list[str]) -> Risks:
    """The groups are in the order of their table."""
    groups, where = Names(), table.name
    places = np.array(list(map(groups.add, table.names)), np.int64)
    if not (names := groups.names):
        raise table.error(
            None,
            "There is no row for any group. The table needs a header: risk, and then columns "
            "such as mtbf.",
        )
    cells = table.combined(places, len(names), str, MEMBER_COLUMNS)

    def groups_in(cell: str, subject: str) -> list[int]:
        if (whole := groups.find(cell)) is not None:
            return [whole]
        try:
            return [group for piece in _pieces(cell) for group in _split(piece, groups)]
        except KeyError as error:
            (name,) = error.args
            raise InputError(
                f"{subject} is in the group {quoted(name)}, which has no rates: {where} has no "
                f"row for it.{suggestion(name, names)}"
            ) from None

    of_edges, of_nodes = members.listed_in(table)
    own = [[(int(places[row]), member) for member, row in each] for each in (of_edges, of_nodes)]
    risks = _with_members(names, *_members(network, groups_in, own), cells)
    notices += table.notices
    if not risks:
        raise InputError(
            f"No link or node is in any group of {where}: {listed(names)}. List each group's links "
            "in a column links of that table, or each link's groups in a column risks or srlg. "
            "--column risks=NAME names another."
        )
    used = set(risks.names)
    if idle := [name for name in names if name not in used]:
        notices.append(
            f"No link or node is in {counted(len(idle), 'group')} of {where}: {listed(idle)}."
        )
    return risks


def _split(text: str, groups: Names) -> list[int]:
    """Raises KeyError if some part of it is no group."""
    for parts in [text], *(marks.split(text) for marks in _WEAKER_MARKS):
        found = [group for group in map(groups.find, parts) if group is not None]
        if len(found) == len(parts):
            return found
    if plain(text) in NOTHING:
        return []
    raise KeyError(text)


def _pieces(cell: str) -> Iterator[str]:
    pieces = _MARKS.split(without_brackets(cell))
    return filter(None, (piece.strip().strip("'\"") for piece in pieces))


def _members(
    network: Network,
    groups_in: Callable[[str, str], list[int]],
    in_the_table: list[list[tuple[int, int]]],
) -> tuple[IntArray, IntArray]:
    """Rows of an edge and a group, and then of a node and a group.

    `in_the_table` has the pairs of a group and a member that the risk table itself lists.
    """
    found = []
    for cells, own in zip((network.edge_cells, network.node_cells), in_the_table, strict=True):
        rows, known = set(own), dict[str, list[int]]()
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
    cells = Cells(columns, len(kept), partial(_group_name, names), cells.units)
    return Risks(names, of_edges.copy(), of_nodes.copy(), cells)


def _group_name(names: list[str], group: int) -> str:
    return f"The group {quoted(names[group])}"
