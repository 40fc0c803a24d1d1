"""Gives links and nodes the rates of their type, where they have none of their own."""

from dataclasses import replace

import numpy as np

from gpurel.model.cells import Cells
from gpurel.model.errors import InputError
from gpurel.model.network import Network
from gpurel.model.units import KINDS
from gpurel.model.words import counted, listed
from gpurel.readers.columns.layers import CHANCE, FAILURE, laid_over
from gpurel.readers.columns.meanings import TYPE_HEADINGS, type_columns
from gpurel.readers.reading import Reading
from gpurel.readers.side_tables.keys import Subject
from gpurel.readers.side_tables.names import Names
from gpurel.readers.side_tables.rows import SideTable, TableSource

_GIVEN_BY_TYPE = {*KINDS, "weibull_shape"} - {"length", "delay"}


class TypeTable:
    def __init__(self, source: TableSource, networks: list[Network], reading: Reading) -> None:
        """`networks` are the network, and any candidates for new links."""
        self._present = Names()
        for cells in (c for each in networks for c in (each.edge_cells, each.node_cells)):
            for name in _types_in(cells):
                self._present.add(name)
        subject = Subject("type", TYPE_HEADINGS, lambda name: self._present.find(name) is not None)
        self._table = table = SideTable(source, subject, reading)
        self._types = Names()
        places = np.array(list(map(self._types.add, table.names)), np.int64)
        cells = table.merged(places, len(self._types.names), table.cells.row_name)
        columns = {name: each for name, each in cells.columns.items() if name in _GIVEN_BY_TYPE}
        self._cells = replace(cells, columns=columns)
        # A bad cell is then named by its type, and not by some link of that type.
        for name in columns:
            self._cells.amounts(name, may_be_empty=True)
        self.account = tuple(
            column if column.meaning not in ("length", "delay") else replace(column, meaning=None)
            for column in table.account
        )

    def given_to(self, network: Network) -> Network:
        of_edges, of_nodes = self._under(network.edge_cells), self._under(network.node_cells)
        return replace(
            network,
            columns=of_edges.columns,
            units=of_edges.units,
            node_columns=of_nodes.columns,
            node_units=of_nodes.units,
        )

    def notices(self) -> list[str]:
        """Names each row that no element has the type of. It is an error if that is every row."""
        table, present = self._table, self._present.names
        if not present:
            raise InputError(
                "--type-table gives rates by type, but no link or node has a type. Add a column "
                "type, as --link-table can, or name another with --column type=HEADING."
            )
        used = set(map(self._types.find, present))
        idle = [name for row, name in enumerate(self._types.names) if row not in used]
        theirs = f"The network's types are {listed(present)}."
        if len(idle) == len(self._types.names):
            raise table.error(None, f"No link or node has any of its types. {theirs}")
        notice = (
            f"No link or node has {counted(len(idle), 'type')} of {table.name}: {listed(idle)}."
        )
        return table.notices + [f"{notice} {theirs}"] * bool(idle)

    def notices_of_gaps(self, network: Network, fail: object) -> list[str]:
        """Of the elements that can fail, and that `given_to` has left with no rate."""
        notices = []
        failing = {"link": network.edge_cells} if fail != "nodes" else {}
        failing |= {"node": network.node_cells} if fail in ("nodes", "both") else {}
        for noun, cells in failing.items():
            if (rows := np.flatnonzero(~cells.is_filled(*FAILURE, *CHANCE, "weibull_scale"))).size:
                types = list(dict.fromkeys(_types_in(cells.spread(rows, str))))
                which = f"of the types {listed(types)}" if types else "which have no type"
                notices.append(
                    f"{self._table.name} gives no failure rate to {counted(len(rows), noun)}, "
                    f"{which}. Only a default such as --mtbf can stand in for it."
                )
        return notices

    def _under(self, cells: Cells) -> Cells:
        """A pandapower line can be of the type "ol" and the kind "line". The first counts more."""
        for column in type_columns(cells.columns):
            types: list[str] = cells.columns[column].tolist()
            found = {name: self._types.find(name) for name in set(types) if name}
            rows = np.array([-1 if (row := found.get(name)) is None else row for name in types])
            if (rows >= 0).any():
                cells = laid_over(cells, self._cells.spread(rows, cells.row_name))
        return cells


def _types_in(cells: Cells) -> list[str]:
    columns = (cells.columns[name][cells.is_filled(name)] for name in type_columns(cells.columns))
    return [name for column in columns for name in dict.fromkeys(column.tolist())]
