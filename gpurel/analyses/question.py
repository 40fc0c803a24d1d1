"""A network, its tables and its criterion, for the analyses that tell elements apart."""

from dataclasses import replace
from functools import cached_property
from typing import Any, TypedDict

import numpy as np

from gpurel.analyses.session import Session, only
from gpurel.analyses.setting import Setting
from gpurel.kernels.encoding import encode
from gpurel.kernels.problem import STREAM_VERSION, Problem
from gpurel.methods.exact.circuit import is_down
from gpurel.model.arrays import FloatArray
from gpurel.model.chances import ElementRates
from gpurel.model.coordinates import Coordinates
from gpurel.model.criteria.choice import parse_criterion
from gpurel.model.criteria.diagnosis import direction_notices
from gpurel.model.elements import Elements
from gpurel.model.errors import InputError
from gpurel.model.options import IsUp
from gpurel.model.units import KINDS
from gpurel.model.words import counted, quoted
from gpurel.readers import Reading, ReadingOptions
from gpurel.readers.columns import idle_units
from gpurel.readers.element_rates import Defaults, read_rates
from gpurel.readers.node_table import read_node_table
from gpurel.readers.pairs import read_pairs
from gpurel.records.topology import Topology


class CriterionOptions(TypedDict, total=False):
    """`estimate` describes each."""

    lost_nodes: int | str | None
    terminals: object
    sources: object
    directed: bool
    max_hops: int | str | None
    max_delay: float | str | None
    min_flow: float | str | None
    fail: str
    perfect: object
    is_up: IsUp | None


class NetworkOptions(CriterionOptions, ReadingOptions, total=False):
    pass


class Question:
    def __init__(
        self,
        session: Session,
        source: object,
        given: NetworkOptions,
        node_table: object,
        pairs: object = None,
        *,
        needs_failing_nodes: bool = True,
    ) -> None:
        """`needs_failing_nodes` refuses a node table that would be of no use."""
        reading = Reading(directed=given.get("directed", False), **only(ReadingOptions, given))
        self.network = network = session.read(source, reading)
        self.pairs = [] if pairs is None else read_pairs(pairs, network, reading.encoding)
        chosen, self._is_up = only(CriterionOptions, given), given.get("is_up")
        if self.pairs:
            if any(chosen.get(name) for name in ("terminals", "sources", "lost_nodes", "is_up")):
                raise InputError(
                    "--pairs says which nodes must be joined, so --terminal, --source and "
                    "--lost-nodes cannot go with it."
                )
            chosen |= {"sources": self.pairs[0].source, "terminals": self.pairs[0].target}
        # Each edge is one element here, whose rates allow for its series.
        self.criterion = replace(parse_criterion(network, chosen), series=False)
        if self.pairs:
            self.criterion = replace(
                self.criterion, sources=(), terminals=(), pairs=len(self.pairs)
            )
        self.elements = Elements.of(network, self.criterion)
        self.notices = list(network.notices)
        self.node_cells = read_node_table(node_table, network, reading, self.notices)
        of_nodes = self.node_cells.columns
        if node_table is not None and self.criterion.fail == "edges" and needs_failing_nodes:
            has_places = Coordinates.of_table(network.names, of_nodes) is not None
            if not has_places or KINDS.keys() & of_nodes.keys():
                raise InputError(
                    "--node-table is about nodes, but only edges fail. Add --fail both."
                )
        has_sources = bool(self.criterion.sources or self.pairs)
        self.notices += direction_notices(network, reading.directed, has_sources)
        self.notices += idle_units(reading, network.columns, of_nodes)

    @cached_property
    def setting(self) -> Setting:
        return Setting(self.network, self.criterion, self._is_up)

    @cached_property
    def problems(self) -> list[Problem]:
        """One, or one for each pair."""
        if not self.pairs:
            self.notices += self.setting.criterion_notices()
            return [self.setting.problem]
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

    def rates(self, defaults: Defaults) -> ElementRates:
        return read_rates(self.elements, self.node_cells, defaults, self.notices)

    def topology(self, chances: FloatArray | None) -> Topology:
        return Topology.of(self.network, self.criterion, chances, self.node_cells)

    def record_fields(self) -> dict[str, Any]:
        fingerprint = self.problems[0].fingerprint()
        extra = {} if self.criterion.element == "edge" else {"elements": len(self.elements)}
        return {
            "network": self.network.summary() | extra,
            "criterion": self.criterion,
            "fingerprint": fingerprint,
            "stream": STREAM_VERSION,
            "notices": tuple(self.notices),
        }
