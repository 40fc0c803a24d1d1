"""Finds the node, link, type or group that a cell of a side table names."""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import cached_property

from gpurel.model.arrays import BoolArray, IntArray
from gpurel.model.errors import InputError
from gpurel.model.network import Network
from gpurel.model.words import listed, plain, quoted, suggestion, whole_number_in
from gpurel.readers.columns.meanings import LINK_NAME

_BETWEEN_ENDS = re.compile(r"\s*(?:<?--?>?|[\u2013\u2014,/]|\sto\s)\s*")
_NUMBERED = re.compile(r"(.*) \((?:#(\d{1,9})|(.+))\)", re.DOTALL)


class Names:
    """Those of a table's rows. Another table may spell one differently, if only it can be meant."""

    def __init__(self) -> None:
        self.names: list[str] = []
        self._exact: dict[str, int] = {}
        self._loose: dict[str, int | None] = {}

    def add(self, name: str) -> int:
        if (key := whole_number_in(name) or name) not in self._exact:
            self._exact[key], loose = len(self.names), _loosely(key)
            self._loose[loose] = None if loose in self._loose else len(self.names)
            self.names.append(name)
        return self._exact[key]

    def find(self, name: str) -> int | None:
        key = whole_number_in(name) or name
        return self._exact.get(key, self._loose.get(_loosely(key)))


def _loosely(name: str) -> str:
    """Spaces between digits stay, since 1 2 is not 12."""
    return re.sub(r"(?<!\d)\s+|\s+(?!\d)", "", name).casefold()


def as_ids(network: Network, names: Sequence[str], table: str, notices: list[str]) -> list[str]:
    """A table names all its nodes in one way, which matters where labels are numbers too.

    pandapower's cases label the bus 0 as "1". A table whose names are all labels, but not all ids,
    goes by labels.
    """
    owners = [network.owners_of_label(name) for name in names] if network.labels else []
    if not owners or any(len(each) != 1 for each in owners):
        return list(names)
    by_label, ids = [each[0] for each in owners], set(network.names)
    if not ids.issuperset(names):
        return by_label
    if clash := next(((a, b) for a, b in zip(names, by_label, strict=True) if a != b), None):
        notices.append(
            f"Each name in {table} is both one node's id and another's label. They are read as "
            f"ids. To name a node by its label, write {quoted(network.shown(clash[1]))}."
        )
    return list(names)


class LinkFinder:
    """Finds links by their own names or ids, by their ends, or as results name them: "a - b"."""

    def __init__(self, network: Network, is_out: BoolArray, *, is_directed: bool) -> None:
        """`is_out` marks the links that are out of service."""
        self._network, self._is_out, self._is_directed = network, is_out, is_directed

    def named(self, name: str) -> list[int]:
        return self._by_name.get(whole_number_in(name) or name) or self._as_results_name(name)

    def between(self, source: str, target: str) -> list[int]:
        network = self._network
        one, other = network.find_node(source), network.find_node(target)
        found = self._by_ends.get((min(one, other), max(one, other)), [])
        along = [edge for edge in found if self._is_directed and network.ends[edge, 0] == one]
        return along or found

    def find(self, name: str, ends: Sequence[str] = (), *, may_repeat: bool = False) -> list[int]:
        """The one link with this name, these ends, or both. `may_repeat` allows parallel links."""
        network, found = self._network, self.named(name) if name else None
        if found == []:
            hint = suggestion(name, self._by_name) if len(self._by_name) < 10**4 else ""
            raise InputError(f"There is no link {quoted(name)}.{hint}")
        between = " and ".join(map(quoted, ends))
        if ends:
            found = [edge for edge in self.between(*ends) if found is None or edge in found]
        if not found:
            raise InputError(
                f"There is no link {quoted(name) + ' ' if name else ''}between {between}."
            )
        found = [edge for edge in found if not self._is_out[edge]] or found
        are_parallel = len({frozenset(network.ends[edge].tolist()) for edge in found}) == 1
        if len(found) > 1 and not (may_repeat and are_parallel):
            how = f"are between {between}" if ends else f"go by {quoted(name)}"
            choices = listed(list(map(self.name_of, found)))
            raise InputError(f"{len(found):,} links {how}. Name the one that is meant: {choices}.")
        return found

    def count_in_service(self, edges: IntArray) -> int:
        return int((~self._is_out[edges]).sum())

    def unique_names(self) -> list[str]:
        return list(map(self.name_of, range(self._network.edge_count)))

    def name_of(self, edge: int) -> str:
        """A name by which `find` gives this link and no other."""
        network = self._network
        for column in self._name_columns:
            if (name := str(network.columns[column][edge])) and self.named(name) == [edge]:
                return name
        source, target = (network.names[end] for end in network.ends[edge].tolist())
        name, parallel = f"{source} - {target}", self.between(source, target)
        return f"{name} (#{self._in_order(parallel).index(edge) + 1})" if parallel[1:] else name

    def _as_results_name(self, name: str) -> list[int]:
        if found := self._by_both_ends(name):
            return found
        if not (match := _NUMBERED.fullmatch(name)):
            return []
        parallel = self._by_both_ends(match[1])
        if match[2]:
            return self._in_order(parallel)[int(match[2]) - 1 : int(match[2])]
        return [edge for edge in parallel if edge in self._by_name.get(match[3], ())]

    def _in_order(self, parallel: list[int]) -> list[int]:
        """Results number only the links that are in service, so those come first."""
        return sorted(parallel, key=lambda edge: bool(self._is_out[edge]))

    def _by_both_ends(self, name: str) -> list[int]:
        return sorted({edge for ends in self._splits(name) for edge in self.between(*ends)})

    def _splits(self, name: str) -> Iterator[tuple[str, str]]:
        """A node's own name may have a dash in it, so each is tried."""
        for gap in _BETWEEN_ENDS.finditer(name[:500]):
            ends = name[: gap.start()], name[gap.end() :]
            if all(map(self._network.has_node, ends)):
                yield ends

    @cached_property
    def _name_columns(self) -> list[str]:
        """Ids come first, since they are meant to be unique."""
        found = [name for name in self._network.columns if LINK_NAME.fullmatch(plain(name))]
        return sorted(found, key=lambda name: (name != "link", not plain(name).endswith("id")))

    @cached_property
    def _by_name(self) -> dict[str, list[int]]:
        edges = defaultdict[str, dict[int, None]](dict)
        columns = ["link"] if "link" in self._name_columns else self._name_columns
        for group in columns, [name for name in self._name_columns if name not in columns]:
            taken = set(edges)
            for column in group:
                for edge, cell in enumerate(self._network.columns[column].tolist()):
                    if cell and (name := whole_number_in(cell) or cell) not in taken:
                        edges[name][edge] = None
        return {name: list(found) for name, found in edges.items()}

    @cached_property
    def _by_ends(self) -> dict[tuple[int, int], list[int]]:
        edges = defaultdict[tuple[int, int], list[int]](list)
        for edge, (one, other) in enumerate(self._network.ends.tolist()):
            edges[min(one, other), max(one, other)].append(edge)
        return edges
