"""The list of criteria, and which of them the options ask for."""

from collections.abc import Iterable
from typing import Any, get_args

from gpurel.model import parse
from gpurel.model.argument_types import Failing
from gpurel.model.criteria.base import Criterion
from gpurel.model.criteria.function import STANDS_ALONE, UsersFunction
from gpurel.model.criteria.limits import DelayLimit, HopLimit, MinFlow
from gpurel.model.errors import InputError
from gpurel.model.network import Network
from gpurel.model.options import Given, flag_of
from gpurel.model.series import series_lengths

CRITERIA = (Criterion, HopLimit, DelayLimit, MinFlow, UsersFunction)


def parse_criterion(network: Network, given: Given) -> Criterion:
    kind, fail = _kind(given), given.get("fail", "edges")
    terminals, sources = (
        named_nodes(network, given.get(name)) for name in ("terminals", "sources")
    )
    criterion = kind(
        _lost_nodes(given.get("lost_nodes"), len(terminals) or network.node_count - len(sources)),
        terminals,
        sources,
        bool(network.is_one_way(bool(given.get("directed"))).any()),
        kind.parse_setting(given.get(kind.option), network),
        parse.one_of(fail, "--fail", get_args(Failing)),
        named_nodes(network, given.get("perfect")),
        fail != "nodes" and kind is not UsersFunction and bool(series_lengths(network).max() > 1),
        risks=len(network.risks),
    )
    if contradiction := criterion.contradiction(network):
        raise InputError(contradiction)
    return criterion


def restore_criterion(given: Given) -> Criterion:
    """From what `Criterion.given` returns."""
    kind = _kind(given)
    values: dict[str, Any] = {
        "setting" if name == kind.option else name: tuple(each) if isinstance(each, list) else each
        for name, each in given.items()
    }
    return kind(**values)


def _kind(given: Given) -> type[Criterion]:
    asked = [kind for kind in CRITERIA if given.get(kind.option) is not None]
    if len(asked) > 1:
        flags = " and ".join(flag_of(kind.option) for kind in asked)
        clash = f"{flags} cannot be combined. Give one of them."
        raise InputError(STANDS_ALONE if UsersFunction in asked else clash)
    return asked[0] if asked else Criterion


def named_nodes(network: Network, names: object) -> tuple[str, ...]:
    """One name, or several. A tuple is one name if the network has a node that is called so."""
    if names is None:
        return ()
    is_one = isinstance(names, str) or (isinstance(names, tuple) and str(names) in network.names)
    several = names if isinstance(names, Iterable) and not is_one else [names]
    places = sorted({network.find_node(str(name)) for name in several})
    return tuple(network.names[place] for place in places)


def _lost_nodes(value: object, counted_nodes: int) -> int:
    """A number, or a share such as "1%", which rounds down."""
    if isinstance(value, str) and value.strip().endswith("%"):
        percent = parse.exact_number(value.strip().removesuffix("%"), "--lost-nodes")
        if not 0 <= percent <= 100:
            raise InputError(f"--lost-nodes is {value}, but it must be from 0% to 100%.")
        return int(percent * counted_nodes / 100)
    return parse.whole_number(0 if value is None else value, "--lost-nodes", 0, 2**53)
