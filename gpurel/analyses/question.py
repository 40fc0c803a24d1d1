"""A network, its tables and its criterion, for the analyses that tell elements apart."""

from dataclasses import replace
from functools import cached_property
from typing import Any, TypedDict

from gpurel.analyses.session import only
from gpurel.analyses.setting import Setting
from gpurel.arrays import FloatArray
from gpurel.criteria import parse_criterion
from gpurel.element_rates import Defaults, ElementRates, read_rates
from gpurel.elements import Elements
from gpurel.encoding import encode
from gpurel.errors import InputError
from gpurel.pairs import read_pairs
from gpurel.problem import STREAM_VERSION, IsUp, Problem
from gpurel.readers import Reading, ReadingOptions, read_network
from gpurel.readers.node_table import read_node_table
from gpurel.sketch import Sketch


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
        source: object,
        given: NetworkOptions,
        node_table: object,
        pairs: object = None,
        *,
        needs_failing_nodes: bool = True,
    ) -> None:
        """`needs_failing_nodes` refuses a node table that would be of no use."""
        reading = Reading(directed=given.get("directed", False), **only(ReadingOptions, given))
        self.network = network = read_network(source, reading)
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
        self.criterion = replace(parse_criterion(network, **chosen), series=False)
        if self.pairs:
            self.criterion = replace(
                self.criterion, sources=(), terminals=(), pairs=len(self.pairs)
            )
        if node_table is not None and self.criterion.fail == "edges" and needs_failing_nodes:
            raise InputError("--node-table is about nodes, but only edges fail. Add --fail both.")
        self.elements = Elements.of(network, self.criterion)
        self.notices = list(network.notices)
        self.node_cells = read_node_table(node_table, network, reading, self.notices)

    @cached_property
    def setting(self) -> Setting:
        return Setting(self.network, self.criterion, self._is_up)

    @cached_property
    def problems(self) -> list[Problem]:
        """One, or one for each pair."""
        if not self.pairs:
            self.notices += self.setting.criterion_notices()
            return [self.setting.problem]
        return [
            encode(
                self.network, replace(self.criterion, sources=(one,), terminals=(other,), pairs=0)
            )
            for one, other, _ in self.pairs
        ]

    def rates(self, defaults: Defaults) -> ElementRates:
        return read_rates(self.elements, self.node_cells, defaults, self.notices)

    def sketch(self, chances: FloatArray | None) -> Sketch:
        return Sketch.of(self.network, self.criterion, chances, self.node_cells)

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
