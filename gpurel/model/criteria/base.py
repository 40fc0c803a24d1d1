"""The plain criterion, that nodes be connected, and what the others take over from it."""

from dataclasses import dataclass, fields
from typing import Any, ClassVar, NamedTuple

import numpy as np

from gpurel.model import graphs
from gpurel.model.arrays import BoolArray, IntArray
from gpurel.model.criteria.diagnosis import Reach, named, way_to_join
from gpurel.model.network import Network
from gpurel.model.option_groups import CriterionOptions
from gpurel.model.options import flag_of
from gpurel.model.words import counted, listed


class Weights(NamedTuple):
    """A limit on routes, in whole numbers, so that every backend adds them alike."""

    kind: type["Criterion"]
    """Whose kernel decides it. That may be another's, if it gives the same verdicts."""
    limit: int
    by_edge: IntArray


@dataclass(frozen=True)
class Criterion:
    """Nodes go by their own names, in the network's order."""

    option: ClassVar[str] = ""
    """The keyword that asks for this criterion, and gives its `setting`."""
    column: ClassVar[str | None] = None
    """Of the edges, if it reads one."""
    code: ClassVar[int] = 1
    """Its number in kernels/cpp/rule.h, and in cpu_fallback/routes.py."""
    has_limit: ClassVar[bool] = False
    """If so, a network can be down while it is connected."""
    limits_length: ClassVar[bool] = False
    is_flow: ClassVar[bool] = False
    is_opaque: ClassVar[bool] = False
    """If so, it has no kernel, and the network's shape says nothing of it."""
    samples: ClassVar[tuple[dict[str, Any], ...]] = (
        {"directed": True, "lost_nodes": 9},
        {"fail": "both", "lost_nodes": 9},
    )
    """That backends/selfcheck.py tries its kernel on. Each leaves some trials up and some down."""

    lost_nodes: int = 0
    terminals: tuple[str, ...] = ()
    sources: tuple[str, ...] = ()
    directed: bool = False
    setting: Any = None
    fail: str = "edges"
    perfect: tuple[str, ...] = ()
    series: bool = False
    """Whether some edges are several elements."""
    pairs: int = 0
    """If not 0, it is about each of this many pairs in turn, as a source and a terminal."""
    risks: int = 0
    """The number of shared-risk groups."""

    @classmethod
    def parse_setting(cls, value: object, network: Network) -> Any:
        """Checks the value of `option`."""
        return value

    @classmethod
    def cost_for_an_edge(cls, limit: int) -> float:
        """In one check with routes, in the unit of runs/cost.py."""
        return 0.1

    def weights(self, network: Network) -> Weights:
        return Weights(Criterion, 0, np.ones(network.edge_count, dtype=np.int64))

    def contradiction(self, network: Network) -> str | None:
        if len(self.sources) == network.node_count and not self.terminals:
            return "Every node is a --source, so none is left to reach."
        if len(self.terminals) == 1 and not self.sources:
            return "One --terminal has nothing to connect to. Name another, or a --source."
        if self.perfect and self.fail == "edges":
            return (
                "--perfect names nodes that never fail, but only edges do. "
                "Add --fail nodes or both."
            )
        if self.fail == "nodes" and len(self.perfect) == network.node_count:
            return "Every node is --perfect, so nothing can fail."
        return None

    def describe(self) -> str:
        """In words that follow "Up while"."""
        if self.pairs:
            how = "joined within the limit" if self.has_limit else "joined"
            return f"a pair is {how}: the weighted mean of {counted(self.pairs, 'pair')}"
        if self.lost_nodes and self == Criterion(self.lost_nodes, risks=self.risks):
            return f"it has lost at most {counted(self.lost_nodes, 'node')}"
        return self._need("terminals" if self.terminals else "nodes")

    def _need(self, nodes: str) -> str:
        which = f"all {nodes}" + f" but {self.lost_nodes:,}" * bool(self.lost_nodes)
        if self.sources:
            return f"a source reaches {which}"
        return f"{which} are {'strongly ' * self.directed}connected"

    def why_down(self, network: Network) -> str:
        """With nothing failed, which nearly always means a misread: the cause, and the way out."""
        layout = Reach(network, *self.roles(network), self.directed)
        spare = int(layout.is_counted.sum()) - 1 if self.is_flow else self.lost_nodes
        others = "a source" if self.sources else "the others"
        if (apart := layout.apart(network.component_of)).sum() > spare:
            return f"No route joins {named(network, apart)} to {others}. {way_to_join(network)}"
        against = layout.is_counted & np.isinf(layout.distances(np.ones(network.edge_count)))
        if not self.sources:
            against = layout.apart(graphs.strong_components(network.node_count, layout.arcs))
        if against.sum() > spare:
            way = f"from {others} to" if self.sources else f"both ways between {others} and"
            return (
                f"No route leads {way} {named(network, against)} along the links' directions. "
                "Check which end of each link comes first, or leave out --directed."
            )
        return self._why_over_limit(layout)

    def _why_over_limit(self, layout: Reach) -> str:
        """Where routes lead to enough of the nodes."""
        return ""

    def roles(self, network: Network) -> tuple[BoolArray, BoolArray]:
        """By node: whether it is a source, and whether it counts."""
        is_source = network.marks(self.sources)
        return is_source, network.marks(self.terminals) if self.terminals else ~is_source

    @property
    def is_about_all_nodes(self) -> bool:
        """Whether it asks only for a large component, as edges fail."""
        return self == Criterion(self.lost_nodes)

    @property
    def element(self) -> str:
        is_mixed = self.series or self.risks or self.fail == "both"
        return "element" if is_mixed else self.fail.removesuffix("s")

    def given(self) -> dict[str, Any]:
        """By keyword: `lost_nodes`, and what differs from its default."""
        return {
            self.option if each.name == "setting" else each.name: (
                list(value) if isinstance(value, tuple) else value
            )
            for each in fields(self)
            if (value := getattr(self, each.name)) != each.default or each.name == "lost_nodes"
        }

    def difference_from(self, other: "Criterion") -> str | None:
        for name in *CriterionOptions.__annotations__, "series", "pairs", "risks":
            default = getattr(Criterion, name, None)
            ours, theirs = (each.given().get(name, default) for each in (self, other))
            if ours != theirs:
                return f"{flag_of(name)} {_shown(ours)}, not {_shown(theirs)}"
        return None


def _shown(value: object) -> str:
    if isinstance(value, bool):
        return "on" if value else "off"
    if isinstance(value, list):
        return listed(value)
    return str(value) if value or value == 0 else "none"
