"""A network, its tables and its criterion: read, checked, and turned into problems."""

from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from gpurel.analyses import column_uses
from gpurel.analyses.session import Session
from gpurel.kernels.encoding import encode
from gpurel.kernels.problem import STREAM_VERSION, Problem
from gpurel.methods.structure.structure import Structure
from gpurel.methods.structure.verdict import is_down
from gpurel.model.arrays import FloatArray
from gpurel.model.chances import ElementRates
from gpurel.model.criteria.base import Criterion
from gpurel.model.criteria.choice import named_nodes, parse_criterion
from gpurel.model.criteria.diagnosis import direction_notices, how_split, way_to_join
from gpurel.model.demands import Demands
from gpurel.model.elements import Elements
from gpurel.model.errors import InputError
from gpurel.model.laws import Laws
from gpurel.model.network import Network
from gpurel.model.option_groups import ReadingOptions
from gpurel.model.options import Given, flag_of, only
from gpurel.model.rates import Rates
from gpurel.model.units import KINDS
from gpurel.model.words import counted, quoted
from gpurel.output.progress import reading_progress
from gpurel.readers.demands import choose_sources, read_demands
from gpurel.readers.inputs import read_inputs
from gpurel.readers.rates.element_laws import WEAR_COLUMNS, LawDefaults, read_laws
from gpurel.readers.rates.element_rates import read_rates
from gpurel.readers.rates.rate_cells import RATE_COLUMNS
from gpurel.readers.reading import Purpose, Reading
from gpurel.records.record import Details, Record
from gpurel.records.topology import Topology

_NODE_OPTIONS = "terminals", "sources"


class Question:
    def __init__(
        self, session: Session, *, needs_failing_nodes: bool = True, is_of_supply: bool = False
    ) -> None:
        """`needs_failing_nodes` refuses a node table that would be of no use."""
        self._session, given = session, session.given
        self._are_alike = session.command == "estimate"
        if given.get("is_up") and given.get("risk_table") is not None:
            raise InputError("A function of your own cannot go with --risk-table.")
        reading = Reading(directed=given.get("directed", False), **only(ReadingOptions, given))
        with reading_progress(session.notices.quiet) as progress:
            inputs = read_inputs(given, reading, Purpose(progress=progress))
        self.network, self.notices, self.pairs = inputs.network, inputs.notices, inputs.pairs
        self.candidates = inputs.candidates
        self.account = session.account = inputs.account
        if is_of_supply:
            given = {**given, "sources": _sources_to_supply(self.network, given, self.notices)}
            column_uses.note_demands(self.account)
        self.criterion = self._parse_criterion(given)
        column_uses.note_structure(self.account, session.command, self.criterion, given)
        if self.criterion.fail == "edges" and needs_failing_nodes and not is_of_supply:
            self._refuse_idle_node_table()
        has_sources = bool(self.criterion.sources or self.pairs)
        idle_flags = direction_notices(self.network, reading.directed, has_sources)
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
        self._note_rates(RATE_COLUMNS)
        return read_rates(self.elements, defaults, self.notices)

    def laws(self, defaults: LawDefaults) -> Laws:
        self._note_rates((*RATE_COLUMNS, *WEAR_COLUMNS))
        return read_laws(self.elements, defaults, self.notices)

    def demands(self) -> Demands:
        return read_demands(self.network, self.criterion, self._session.given, self.notices)

    def keep_topology(self, chances: FloatArray | None = None) -> None:
        self._session.topology = Topology.of(self.network, self.criterion, chances)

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
            notices=(*self.notices, *self.account.notices(), *self._last_notices, *notices),
            details=details,
            **fields,
        )

    def _note_rates(self, meanings: tuple[str, ...]) -> None:
        given = self._session.given
        column_uses.note_rates(self.account, self.network, self.criterion, meanings, given)

    def _refuse_idle_node_table(self) -> None:
        """Where only edges fail, it can still place the nodes, or list their shared risks."""
        meanings = {each.meaning for each in self.account.columns if each.table == "node table"}
        if not meanings or meanings & {"risks", "node_in_service"}:
            return
        if meanings & KINDS.keys() or "coordinates" not in meanings:
            raise InputError("--node-table is about nodes, but only edges fail. Add --fail both.")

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
