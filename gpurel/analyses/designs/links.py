"""The links that could be added, and the network with some of them."""

from collections.abc import Sequence
from dataclasses import replace
from decimal import Decimal
from typing import NamedTuple

import numpy as np

from gpurel.kernels.encoding import encode
from gpurel.methods.targets.case import Case
from gpurel.model.arrays import FloatArray, TextArray
from gpurel.model.cells import IN_OWN_UNIT, Cells
from gpurel.model.chances import ElementRates
from gpurel.model.criteria.base import Criterion
from gpurel.model.elements import Elements
from gpurel.model.errors import InputError
from gpurel.model.network import Network
from gpurel.model.rates import Rates
from gpurel.model.words import plain
from gpurel.readers.rates.element_rates import read_rates
from gpurel.readers.rates.lengths import with_lengths
from gpurel.readers.rates.rate_cells import RATE_COLUMNS

_COSTS = ("cost", "price")
_TEXT = np.dtypes.StringDType()


class Link(NamedTuple):
    one: int
    other: int
    row: int = 0
    """Of the table of candidates. All pairs share one empty row."""
    cost: float = 1


AddedLinks = tuple[Link, ...]


class Extender:
    def __init__(
        self,
        network: Network,
        criterion: Criterion,
        candidates: Network | None,
        defaults: Rates,
        chances: FloatArray,
    ) -> None:
        """`chances` are those of the network's own elements."""
        self.network, self.criterion, self.chances = network, criterion, chances
        table = candidates or Network(network.names, np.array([[0, 1]]))
        self.cost_column: str | None = None
        self.listed = self._links_of(table) if candidates else None
        """None stands for all pairs."""
        if criterion.column and criterion.column not in table.columns:
            raise InputError(
                f"New links need a {criterion.column}. Give --candidates with that column."
            )
        wanted = [*RATE_COLUMNS, "series", *filter(None, [criterion.column])]
        by_length = "failure_rate_per_length" in {*network.columns, *table.columns}
        if by_length or defaults.failure_rate_per_length is not None:
            wanted.append("length")
            if "length" in table.columns:
                self.network = with_lengths(network, [])
        self._columns: dict[str, TextArray] = {}
        self._units: dict[str, str] = {}
        for name in wanted:
            if name in self.network.columns or name in table.columns:
                self._join_column(name, table)
        self._directions = np.append(network.directions, table.directions)
        self.link_chances = self._link_chances(defaults)

    def network_with(self, links: Sequence[Link]) -> Network:
        size = self.network.edge_count
        rows = np.array([*range(size), *(size + link.row for link in links)])
        ends = np.concatenate(
            [self.network.ends, np.array([link[:2] for link in links], int).reshape(-1, 2)]
        )
        columns = {name: cells[rows] for name, cells in self._columns.items()}
        return replace(
            self.network,
            ends=ends,
            columns=columns,
            notices=(),
            units=self._units,
            stated_directions=self._directions[rows],
        )

    def elements_with(self, links: Sequence[Link]) -> tuple[Elements, ElementRates]:
        network, chances = self.network_with(links), self.chances
        if self.criterion.fail != "nodes":
            added = self.link_chances[[link.row for link in links]]
            chances = np.insert(chances, self.network.edge_count, added)
        return Elements.of(network, self.criterion), ElementRates(chances, None, None)

    def case_with(self, links: Sequence[Link]) -> Case:
        elements, rates = self.elements_with(links)
        return Case(0, encode(elements.network, self.criterion), elements, rates)

    def _join_column(self, name: str, table: Network) -> None:
        """Written one way, since two files may have different decimal marks and units."""
        both = self.network.edge_cells, table.edge_cells
        units = [cells.unit_of(name) if name in IN_OWN_UNIT else None for cells in both]
        if shared := units[0] or units[1]:
            self._units[name] = shared.text
        self._columns[name] = np.concatenate(
            [
                _numbers(cells, name, unit.factor(shared) if unit else 1)
                for cells, unit in zip(both, units, strict=True)
            ]
        )

    def _links_of(self, table: Network) -> list[Link]:
        column = next((name for name in table.columns if plain(name).startswith(_COSTS)), None)
        try:
            nodes = np.array([self.network.find_node(name) for name in table.names])
            costs = table.edge_cells.floats(column) if column else np.ones(table.edge_count)
            if column and not np.isfinite(costs).all():
                raise table.edge_cells.refusal(
                    int(np.isfinite(costs).argmin()), column, "It must be a number."
                )
        except InputError as error:
            raise InputError(f"--candidates: {error}") from None
        self.cost_column = column
        rows = enumerate(zip(nodes[table.ends].tolist(), costs.tolist(), strict=True))
        return [Link(one, other, row, cost) for row, ((one, other), cost) in rows if one != other]

    def _link_chances(self, defaults: Rates) -> FloatArray:
        links = self.listed or [Link(0, 1)]
        chances = np.zeros(links[-1].row + 1)
        if self.criterion.fail == "nodes":
            return chances
        elements = Elements.of(self.network_with(links), self.criterion)
        try:
            found = read_rates(elements, defaults, []).chances
        except InputError as error:
            way_out = (
                "New links need rates. Give --mtbf and --mttr, or --candidates with their own."
            )
            raise InputError(f"--candidates: {error}" if self.listed else way_out) from None
        assert found is not None
        chances[[link.row for link in links]] = found[self.network.edge_count :][: len(links)]
        return chances


def _numbers(cells: Cells, column: str, factor: Decimal | int) -> TextArray:
    if column not in cells.columns:
        return np.zeros(cells.row_count, _TEXT)
    amounts = cells.amounts(column, may_be_empty=True)
    texts = {cell: str(amount * factor) for cell, amount in amounts.items()}
    return np.array([texts.get(cell, "") for cell in cells.columns[column].tolist()], _TEXT)
