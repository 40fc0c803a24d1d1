"""When the network counts as up, and what can fail."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, fields
from typing import Any

from gpurel.model import parse
from gpurel.model.errors import InputError
from gpurel.model.network import Network
from gpurel.model.series import series_lengths
from gpurel.model.units import Kind
from gpurel.model.words import counted, listed

_LIMITS = {"max_hops": "--max-hops", "max_delay": "--max-delay", "min_flow": "--min-flow"}
_FLAGS = {"terminals": "--terminal", "sources": "--source", "series": "series", "is_up": "is_up"}


@dataclass(frozen=True)
class Criterion:
    """Nodes go by their own names, in the network's order. docs/criteria.md has the rules."""

    lost_nodes: int = 0
    terminals: tuple[str, ...] = ()
    sources: tuple[str, ...] = ()
    directed: bool = False
    max_hops: int | None = None
    max_delay: float | None = None
    min_flow: float | None = None
    fail: str = "edges"
    perfect: tuple[str, ...] = ()
    series: bool = False
    """Whether some edges are several elements."""
    is_up: str | None = None
    """The name of a user's function."""
    pairs: int = 0
    """If not 0, it is about each of this many pairs in turn, as a source and a terminal."""

    @property
    def is_about_all_nodes(self) -> bool:
        """Whether it asks only for a large component, as edges fail."""
        return self == Criterion(self.lost_nodes)

    @property
    def element(self) -> str:
        return "element" if self.series or self.fail == "both" else self.fail.removesuffix("s")

    def given(self) -> dict[str, Any]:
        """`lost_nodes`, and the fields that differ from their defaults."""
        chosen = {each.name: getattr(self, each.name) for each in fields(self)}
        return {
            name: list(value) if isinstance(value, tuple) else value
            for name, value in chosen.items()
            if name == "lost_nodes" or value != getattr(Criterion, name)
        }

    @classmethod
    def from_given(cls, given: Mapping[str, Any]) -> "Criterion":
        values: dict[str, Any] = {
            name: tuple(value) if isinstance(value, list) else value
            for name, value in given.items()
        }
        return cls(**values)

    def difference_from(self, other: "Criterion") -> str | None:
        for name in vars(self):
            ours, theirs = getattr(self, name), getattr(other, name)
            if ours != theirs:
                flag = _FLAGS.get(name, "--" + name.replace("_", "-"))
                return f"{flag} {_shown(ours)}, not {_shown(theirs)}"
        return None

    def describe(self) -> str:
        """In words that follow "Up while"."""
        noun, lost = "terminal" if self.terminals else "node", self.lost_nodes
        if self.is_up:
            return f"{self.is_up} says so"
        if self.pairs:
            limits = [self.max_hops, self.max_delay, self.min_flow]
            how = "joined" if limits == [None] * 3 else "joined within the limit"
            return f"a pair is {how}: the weighted mean of {counted(self.pairs, 'pair')}"
        if self.min_flow is not None:
            return f"a flow of {self.min_flow:g} reaches the {noun}s"
        if self.is_about_all_nodes and lost:
            return f"it has lost at most {counted(lost, 'node')}"
        which = f"all {noun}s" + (f" but {lost:,}" if lost else "")
        if not self.sources:
            return f"{which} are {'strongly ' * self.directed}connected"
        within = "" if self.max_hops is None else f" within {counted(self.max_hops, 'hop')}"
        within += "" if self.max_delay is None else f" within a delay of {self.max_delay:g}"
        return f"a source reaches {which}{within}"


def parse_criterion(
    network: Network,
    *,
    lost_nodes: object = None,
    terminals: object = (),
    sources: object = (),
    directed: bool = False,
    max_hops: object = None,
    max_delay: object = None,
    min_flow: object = None,
    fail: object = "edges",
    perfect: object = (),
    is_up: object = None,
) -> Criterion:
    terminals, sources = _nodes(network, terminals), _nodes(network, sources)
    criterion = Criterion(
        _lost_nodes(lost_nodes, len(terminals) or network.node_count - len(sources)),
        terminals,
        sources,
        bool(network.is_one_way(bool(directed)).any()),
        None if max_hops is None else parse.whole_number(max_hops, "--max-hops", 1, 2**53),
        None if max_delay is None else _delay(max_delay, network),
        None if min_flow is None else parse.positive_number(min_flow, "--min-flow"),
        parse.one_of(fail, "--fail", ["edges", "nodes", "both"]),
        _nodes(network, perfect),
        fail != "nodes" and is_up is None and bool(series_lengths(network).max() > 1),
        None if is_up is None else _name_of(is_up),
    )
    if contradiction := _contradiction(criterion, network):
        raise InputError(contradiction)
    return criterion


def _contradiction(criterion: Criterion, network: Network) -> str | None:
    limits = [flag for name, flag in _LIMITS.items() if getattr(criterion, name) is not None]
    if criterion.is_up and (
        criterion.lost_nodes or criterion.terminals or criterion.sources or limits
    ):
        return "`is_up` is the whole criterion. Only `fail`, `perfect` and `directed` go with it."
    if len(limits) > 1:
        return f"{' and '.join(limits)} cannot be combined. Give one of them."
    if limits and not criterion.sources:
        return f"{limits[0]} is measured from a source. Name one with --source."
    if criterion.min_flow is not None and criterion.lost_nodes:
        return "--min-flow is about the total that arrives, so --lost-nodes cannot go with it."
    shared = [name for name in criterion.terminals if name in criterion.sources]
    if criterion.min_flow is not None and shared:
        return f"With --min-flow, a source cannot be a terminal too: {listed(shared)}."
    if len(criterion.sources) == network.node_count and not criterion.terminals:
        return "Every node is a --source, so none is left to reach."
    if len(criterion.terminals) == 1 and not criterion.sources:
        return "One --terminal has nothing to connect to. Name another, or a --source."
    if criterion.perfect and criterion.fail == "edges":
        return "--perfect names nodes that never fail, but only edges do. Add --fail nodes or both."
    if criterion.fail == "nodes" and len(criterion.perfect) == network.node_count:
        return "Every node is --perfect, so nothing can fail."
    return None


def _nodes(network: Network, names: object) -> tuple[str, ...]:
    """One name, or several. A tuple is one name if the network has a node that is called so."""
    if names is None:
        return ()
    is_one = isinstance(names, tuple) and str(names) in network.names
    several = (
        names if isinstance(names, Iterable) and not (is_one or isinstance(names, str)) else [names]
    )
    places = sorted({network.find_node(str(name)) for name in several})
    return tuple(network.names[place] for place in places)


def _delay(value: object, network: Network) -> float:
    """In the unit of the delay column. If only one of the two has a unit, both are in that."""
    cells, flag = network.edge_cells, "--max-delay"
    own = parse.number_and_unit(value, flag, Kind.TIME)[1]
    if own is None and not cells.has_one_unit("delay"):
        raise InputError(f"The delays have several units, so {flag} needs one, as in 20ms.")
    return parse.amount(value, flag, Kind.TIME, cells.unit_of("delay") or own)


def _name_of(function: object) -> str:
    if not callable(function):
        raise InputError(f"`is_up` is {function!r}, which is not a function.")
    return getattr(function, "__qualname__", type(function).__qualname__)


def _lost_nodes(value: object, counted_nodes: int) -> int:
    """A number, or a share such as "1%", which rounds down."""
    if isinstance(value, str) and value.strip().endswith("%"):
        percent = parse.exact_number(value.strip().removesuffix("%"), "--lost-nodes")
        if not 0 <= percent <= 100:
            raise InputError(f"--lost-nodes is {value}, but it must be from 0% to 100%.")
        return int(percent * counted_nodes / 100)
    return parse.whole_number(0 if value is None else value, "--lost-nodes", 0, 2**53)


def _shown(value: object) -> str:
    if isinstance(value, bool):
        return "on" if value else "off"
    return (
        (listed(value) if isinstance(value, tuple) else str(value))
        if value or value == 0
        else "none"
    )
