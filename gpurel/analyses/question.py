"""A network, its tables and its criterion: read, checked, and turned into problems."""

from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from gpurel.analyses.session import Session
from gpurel.kernels.encoding import encode
from gpurel.kernels.problem import STREAM_VERSION, Problem
from gpurel.methods.structure.structure import Structure
from gpurel.methods.structure.verdict import is_down
from gpurel.model.arrays import FloatArray
from gpurel.model.chances import ElementRates
from gpurel.model.coordinates import Coordinates
from gpurel.model.criteria.base import Criterion
from gpurel.model.criteria.choice import named_nodes, parse_criterion
from gpurel.model.criteria.diagnosis import direction_notices, how_split, way_to_join
from gpurel.model.elements import Elements
from gpurel.model.errors import InputError
from gpurel.model.network import Network
from gpurel.model.options import Given, ReadingOptions, flag_of, only
from gpurel.model.rates import Rates
from gpurel.model.units import KINDS
from gpurel.model.words import counted, quoted
from gpurel.output.progress import reading_progress
from gpurel.readers.columns.meanings import idle_units
from gpurel.readers.demands import choose_sources
from gpurel.readers.networks import read_network
from gpurel.readers.rates.element_rates import read_rates
from gpurel.readers.reading import Purpose, Reading
from gpurel.readers.side_tables.node_table import NodeTable
from gpurel.readers.side_tables.pairs import read_pairs
from gpurel.readers.side_tables.risks import read_risks, risk_columns, unused_risks
from gpurel.records.record import Details, Record
from gpurel.records.topology import Topology

_WITH_RISKS = "availability", "supply", "bounds", "lifetime"
_NODE_OPTIONS = "terminals", "sources"


class Question:
    def __init__(
        self, session: Session, *, needs_failing_nodes: bool = True, is_of_supply: bool = False
    ) -> None:
        """`needs_failing_nodes` refuses a node table that would be of no use."""
        self._session, given = session, session.given
        self._are_alike = session.command == "estimate"
        reading = Reading(directed=given.get("directed", False), **only(ReadingOptions, given))
        pairs, node_table = given.get("pairs"), given.get("node_table")
        table = NodeTable(node_table, reading)
        with reading_progress(session.notices.quiet) as progress:
            purpose = Purpose(progress=progress, places_of_nodes=table.places)
            network = read_network(given["network"], reading, purpose)
        self.notices = list(network.notices)
        self.pairs = [] if pairs is None else read_pairs(pairs, network, reading.encoding)
        self.node_cells = table.cells(network, self.notices)
        self.network, idle_risks = self._with_risks(network, reading)
        if is_of_supply:
            given = {**given, "sources": _sources_to_supply(network, given, self.notices)}
        self.criterion, of_nodes = self._parse_criterion(given), self.node_cells.columns
        if node_table is not None and self.criterion.fail == "edges" and needs_failing_nodes:
            has_places = Coordinates.of_table(network.names, of_nodes) is not None
            has_rates = KINDS.keys() & of_nodes.keys()
            has_a_use = is_of_supply or risk_columns(self.node_cells)
            if has_a_use and has_rates:
                self.notices.append("The node table's rates are not used without --fail both.")
            elif has_rates or not (has_places or has_a_use):
                raise InputError(
                    "--node-table is about nodes, but only edges fail. Add --fail both."
                )
        has_sources = bool(self.criterion.sources or self.pairs)
        idle_flags = direction_notices(network, reading.directed, has_sources)
        idle_flags += idle_units(
            reading, network.columns, of_nodes, self.network.risks.cells.columns
        )
        idle_flags += idle_risks
        self._last_notices = idle_flags if self._are_alike else []
        self.notices += [] if self._are_alike else idle_flags

    @cached_property
    def elements(self) -> Elements:
        return Elements.of(self.network, self.criterion)

    @cached_property
    def structure(self) -> Structure:
        return Structure(self.network, self.criterion, self._session.given.get("is_up"))

    @cached_property
    def problems(self) -> list[Problem]:
        """One, or one for each pair."""
        if not self.pairs:
            self.notices += self._notices_of_criterion()
            return [self.structure.problem]
        criteria = [
            replace(self.criterion, sources=(one,), terminals=(other,), pairs=0)
            for one, other, _ in self.pairs
        ]
        problems = [encode(self.network, criterion) for criterion in criteria]
        unmet = [
            criterion
            for criterion, problem in zip(criteria, problems, strict=True)
            if is_down(problem, np.zeros(problem.element_count, bool))
        ]
        if unmet:
            self.notices.append(
                f"Even with no failure, the network is down for {counted(len(unmet), 'pair')}. The "
                f"first has the source {quoted(unmet[0].sources[0])}. "
                f"{unmet[0].why_down(self.network)}"
            )
        return problems

    def rates(self, defaults: Rates) -> ElementRates:
        return read_rates(self.elements, self.node_cells, defaults, self.notices)

    def keep_topology(self, chances: FloatArray | None = None) -> None:
        self._session.topology = Topology.of(self.network, self.criterion, chances, self.node_cells)

    def record(
        self, details: Details, *notices: str, problem: Problem | None = None, **fields: Any
    ) -> Record:
        """`problem` names the question, where `problems` are not needed."""
        problem = problem or self.problems[0]
        extra = {} if self.criterion.element == "edge" else {"elements": problem.element_count}
        return Record(
            command=self._session.command,
            network=self.network.summary() | extra,
            criterion=self.criterion,
            fingerprint=problem.fingerprint(),
            stream=STREAM_VERSION,
            notices=(*self.notices, *self._last_notices, *notices),
            details=details,
            **fields,
        )

    def _with_risks(self, network: Network, reading: Reading) -> tuple[Network, list[str]]:
        """With any notice of groups that are not used."""
        given = self._session.given
        if (table := given.get("risk_table")) is None:
            way_out = "To count shared risks, give --risk-table"
            way_out += "." if self._session.command in _WITH_RISKS else " to `gpurel availability`."
            return network, unused_risks(network, self.node_cells, way_out)
        if given.get("is_up"):
            raise InputError("A function of your own cannot go with --risk-table.")
        risks = read_risks(table, network, self.node_cells, reading, self.notices)
        return replace(network, risks=risks), []

    def _parse_criterion(self, given: Given) -> Criterion:
        if self.pairs:
            has_nodes = any(named_nodes(self.network, given.get(k)) for k in _NODE_OPTIONS)
            if has_nodes or given.get("is_up") or given.get("lost_nodes") not in (None, 0, "0"):
                raise InputError(
                    "--pairs says which nodes must be joined, so --terminal, --source and "
                    "--lost-nodes cannot go with it."
                )
            given = {**given, "sources": self.pairs[0].source, "terminals": self.pairs[0].target}
        criterion = parse_criterion(self.network, given)
        if self.pairs:
            criterion = replace(criterion, sources=(), terminals=(), pairs=len(self.pairs))
        # Where elements have rates of their own, an edge is one, and those allow for its series.
        return criterion if self._are_alike else replace(criterion, series=False)

    def _notices_of_criterion(self) -> list[str]:
        network, open_levels = self.network, self.structure.open_levels
        is_down = open_levels.stop == 0
        if open_levels.start > self.structure.problem.element_count:
            return ["The network meets this criterion whatever fails, so it is never down."]
        if not replace(self.criterion, risks=0).is_about_all_nodes:
            unmet = "The network does not meet this criterion even with no failure, so Z_0 = 1."
            return [f"{unmet} {self.criterion.why_down(network)}"] if is_down else []
        if is_down:
            return [
                f"{how_split(network)} So Z_0 = 1: it is down even with no failure. "
                f"{way_to_join(network)} To study the largest part alone, give --largest-component."
            ]
        is_split = len(network.component_sizes) > 1
        return [f"{how_split(network)} The others count as lost."] if is_split else []


def _sources_to_supply(network: Network, given: Given, notices: list[str]) -> object:
    for name in "lost_nodes", "min_flow", "is_up":
        if given.get(name) not in (None, 0, "0"):
            raise InputError(
                f"{flag_of(name)} is about the whole network, but supply is about each node. "
                "--exceed gives the chance of a large loss."
            )
    return choose_sources(network, given, notices)
