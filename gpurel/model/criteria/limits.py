"""The criteria that limit the routes from the sources."""

from decimal import Decimal

import numpy as np

from gpurel.model import graphs, parse
from gpurel.model.arrays import FloatArray
from gpurel.model.criteria.base import Criterion, Weights
from gpurel.model.criteria.diagnosis import Reach, named
from gpurel.model.errors import InputError
from gpurel.model.network import Network
from gpurel.model.options import flag_of
from gpurel.model.units import Kind
from gpurel.model.words import counted, listed, quoted

# The limit becomes a number of nine digits, which is below 2^30.
_DIGITS = 9
_ACROSS = {"sources": ["0"], "terminals": ["12"]}


class Limit(Criterion):
    has_limit = True

    def contradiction(self, network: Network) -> str | None:
        if not self.sources:
            return f"{flag_of(self.option)} is measured from a source. Name one with --source."
        return super().contradiction(network)

    def weights(self, network: Network) -> Weights:
        """From its column. No weight is over the limit plus 1."""
        if self.column is None or self.column not in network.columns:
            others = listed(list(network.columns)) or "none but its ends"
            raise InputError(
                f"The network has no {self.column} column. It has {others}. "
                f"To use another, give --column {self.column}=NAME."
            )
        values, limit = network.edge_cells.amounts(self.column), Decimal(repr(self.setting))
        # With a limit of 0, any positive weight is too much.
        unit = Decimal(1).scaleb(limit.adjusted() + 1 - _DIGITS if limit else -400)
        most = unit * (int(limit / unit) + 1)
        whole = {cell: round(min(value, most) / unit) for cell, value in values.items()}
        by_edge = np.array([whole[cell] for cell in network.columns[self.column].tolist()])
        return Weights(type(self), int(limit / unit), by_edge)

    def _too_far(self, layout: Reach, lengths: FloatArray, unit: str = "") -> str:
        distances = layout.distances(lengths)
        needed = np.sort(distances[layout.is_counted])[-1 - self.lost_nodes]
        beyond = layout.is_counted & (distances >= min(needed, np.nextafter(self.setting, np.inf)))
        return (
            f"The shortest routes to {named(layout.network, beyond)} are over the limit. "
            f"It would take {flag_of(self.option)} {needed:.9g}{unit}."
        )


class HopLimit(Limit):
    option, code, limits_length = "max_hops", 2, True
    samples = (_ACROSS | {option: 5},)

    @classmethod
    def parse_setting(cls, value: object, network: Network) -> int:
        return parse.whole_number(value, "--max-hops", 1, 2**53)

    @classmethod
    def cost_for_an_edge(cls, limit: int) -> float:
        return 0.01 * (limit + 4)

    def weights(self, network: Network) -> Weights:
        ones = np.ones(network.edge_count, dtype=np.int64)
        if self.setting >= network.node_count:
            return Weights(Criterion, 0, ones)
        if self.series or self.risks:
            return Weights(DelayLimit, self.setting, ones)
        # One more hop leads from the root to a source.
        return Weights(HopLimit, self.setting + 1, ones)

    def _need(self, nodes: str) -> str:
        return f"{super()._need(nodes)} within {counted(self.setting, 'hop')}"

    def _why_over_limit(self, layout: Reach) -> str:
        return self._too_far(layout, np.ones(layout.network.edge_count))


class DelayLimit(Limit):
    option, column, code, limits_length = "max_delay", "delay", 3, True
    samples = (_ACROSS | {option: 16},)

    @classmethod
    def parse_setting(cls, value: object, network: Network) -> float:
        """In the unit of the delay column. If only one of the two has a unit, both are in that."""
        cells, flag = network.edge_cells, "--max-delay"
        own = parse.number_and_unit(value, flag, Kind.TIME)[1]
        if own is None and not cells.has_one_unit("delay"):
            raise InputError(f"The delays have several units, so {flag} needs one, as in 20ms.")
        return parse.amount(value, flag, Kind.TIME, cells.unit_of("delay") or own)

    @classmethod
    def cost_for_an_edge(cls, limit: int) -> float:
        return 12

    def _need(self, nodes: str) -> str:
        return f"{super()._need(nodes)} within a delay of {self.setting:g}"

    def _why_over_limit(self, layout: Reach) -> str:
        cells = layout.network.edge_cells
        unit = cells.unit_of("delay")
        return self._too_far(layout, cells.floats("delay"), f" {quoted(unit.text)}" if unit else "")


class MinFlow(Limit):
    option, column, code, is_flow = "min_flow", "capacity", 4, True
    samples = (_ACROSS | {option: 4},)

    @classmethod
    def parse_setting(cls, value: object, network: Network) -> float:
        return parse.positive_number(value, "--min-flow")

    @classmethod
    def cost_for_an_edge(cls, limit: int) -> float:
        return 30

    def contradiction(self, network: Network) -> str | None:
        if self.sources and self.lost_nodes:
            return "--min-flow is about the total that arrives, so --lost-nodes cannot go with it."
        if shared := [name for name in self.terminals if name in self.sources]:
            return f"With --min-flow, a source cannot be a terminal too: {listed(shared)}."
        return super().contradiction(network)

    def _need(self, nodes: str) -> str:
        return f"a flow of {self.setting:g} reaches the {nodes}"

    def _why_over_limit(self, layout: Reach) -> str:
        network, size = layout.network, layout.network.node_count
        _, whole, capacities = self.weights(network)
        # The sources act as one node, and so do the terminals.
        number = np.select([layout.is_source, layout.is_counted], [size, size + 1], np.arange(size))
        arcs, capacities = number[layout.arcs], capacities[layout.edges]
        flow = graphs.most_flow(size + 2, arcs, capacities, size, size + 1, whole)
        cause = (
            f"At most {flow * self.setting / whole:.9g} can flow, "
            f"and --min-flow is {self.setting:g}."
        )
        if zeros := int(np.count_nonzero(network.edge_cells.floats("capacity") == 0)):
            return (
                f"{cause} The capacity is 0 on {zeros:,} of the "
                f"{counted(network.edge_count, 'link')}. Fill it in, with inf for no limit, "
                "or read another column with --column capacity=NAME."
            )
        return f"{cause} Check that it is in the unit of the capacity column."
