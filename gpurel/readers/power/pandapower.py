"""pandapower's networks. Links count as in its own topology module.

Its file names classes to build. Here it is only read as JSON, so nothing that it names is run.
"""

import json
import re
from collections import defaultdict
from collections.abc import Callable, Iterator
from functools import cache
from itertools import combinations
from typing import Any

from gpurel.model.coordinates import SHAPE
from gpurel.model.demands import Utility
from gpurel.model.errors import InputError
from gpurel.model.network import Direction
from gpurel.model.words import counted, listed
from gpurel.readers.files.document import Document
from gpurel.readers.files.json_text import parse_json
from gpurel.readers.links import Links
from gpurel.readers.tables.frames import cell_text, columns_of_frame

Row = dict[str, str]
Tables = Callable[[str], dict[str, Row]]
"""A table's rows, by their index."""

_ENDS = {
    "line": ("from_bus", "to_bus"),
    "impedance": ("from_bus", "to_bus"),
    "tcsc": ("from_bus", "to_bus"),
    "dcline": ("from_bus", "to_bus"),
    "trafo": ("hv_bus", "lv_bus"),
    "trafo3w": ("hv_bus", "mv_bus", "lv_bus"),
    "switch": ("bus", "element"),
}
_SWITCHED = {"l": "line", "t": "trafo", "t3": "trafo3w"}
_POINT = re.compile(r"\[\s*([^\s,\[]+)\s*,\s*([^\s,\]]+)")
_POWERS = {"load": ["p_mw"], "asymmetric_load": ["p_a_mw", "p_b_mw", "p_c_mw"]}


def read_net(net: Any, links: Links) -> None:
    def table(name: str) -> dict[str, Row]:
        if name not in net:
            return {}
        columns = columns_of_frame(net[name])
        rows = (dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True))
        return dict(zip(map(cell_text, net[name].index), rows, strict=True))

    _read(cache(table), links)


def read_pandapower(document: Document, links: Links) -> None:
    top = parse_json(document, links)

    def table(name: str) -> dict[str, Row]:
        net = _unwrapped(top)
        if (frame := _unwrapped(net.get(name))) is None:
            return {}
        if "data" in frame and "index" in frame:
            rows = (dict(zip(frame["columns"], row, strict=True)) for row in frame["data"])
            by_index = dict(zip(frame["index"], rows, strict=True))
        else:
            indices = dict.fromkeys(index for column in frame.values() for index in column)
            by_index = {at: {key: each.get(at) for key, each in frame.items()} for at in indices}
        return {
            cell_text(index): {key: cell_text(cell) for key, cell in row.items()}
            for index, row in by_index.items()
        }

    try:
        _read(cache(table), links)
    except InputError:
        raise
    except (AttributeError, KeyError, RecursionError, TypeError, ValueError) as error:
        cause = f"it is not laid out as pandapower saves a network ({error!r:.100})."
        raise links.error(None, cause) from None


def _unwrapped(value: Any) -> Any:
    """An object's content may be JSON again, as text."""
    value = value["_object"] if isinstance(value, dict) and "_object" in value else value
    return json.loads(value) if isinstance(value, str) else value


def _read(table: Tables, links: Links) -> None:
    links.are_all_distinct, buses = True, table("bus")
    for bus, row in buses.items():
        links.add_node(bus, label=row.get("name"))
        if match := _POINT.search(row.get("geo", "")):
            links.coordinates.add(bus, *match.groups())
    for bus, row in table("bus_geodata").items():
        links.coordinates.add_from(bus, row)
    links.coordinates.may_be_degrees = True
    links.not_nodes = {bus for bus, row in buses.items() if not _is_on(row)}
    if links.not_nodes:
        links.notices.append(f"It has {counted(len(links.not_nodes), 'node')} out of service.")
    for ends, data in _branches(table):
        is_on = _is_on(data) and links.not_nodes.isdisjoint(ends)
        links.add_link(*ends, None, data | {"in_service": is_on}, Direction.TWO_WAY)
    links.require_declared_ends()
    links.notices += _doubts(table)
    links.utility = _utility(table)


def _branches(table: Tables) -> Iterator[tuple[tuple[str, str], Row]]:
    """An open switch stops a whole line or transformer, but only its own one of three windings."""
    opened = defaultdict[tuple[str, str], set[str]](set)
    for row in table("switch").values():
        if row["et"] in _SWITCHED and not _is_on(row, "closed"):
            opened[_SWITCHED[row["et"]], row["element"]].add(row["bus"])
    for kind, keys in _ENDS.items():
        for index, row in table(kind).items():
            if kind == "switch" and row["et"] != "b":
                continue
            data = {key: cell for key, cell in row.items() if key not in (*keys, "geo")}
            data |= {"id": f"{kind} {index}", "name": row.get("name") or f"{kind} {index}"}
            data |= {"kind": kind} | ({SHAPE: row["geo"]} if row.get("geo") else {})
            for ends in combinations((row[key] for key in keys), 2):
                open_at = (
                    opened[kind, index] & {*ends} if kind == "trafo3w" else opened[kind, index]
                )
                is_on = _is_on(row, "closed" if kind == "switch" else "in_service") and not open_at
                yield ends, data | {"in_service": str(is_on)}


def _doubts(table: Tables) -> Iterator[str]:
    if count := len(_running(table, "trafo3w")):
        yield (
            f"Read {counted(count, 'three-winding transformer')} as three links each, which fail "
            "on their own. To make them fail as one, give each a group in a column risks."
        )
    rows = [*_running(table, "line"), *_running(table, "trafo")]
    if count := sum(row.get("parallel", "1") not in ("1", "") for row in rows):
        yield f"Counted {counted(count, 'link')} once, though its column parallel says more."
    if others := [name for name in ("vsc", "line_dc") if _running(table, name)]:
        yield f"Left out the DC grid in {listed(others)}, as pandapower's topology does."


def _utility(table: Tables) -> Utility:
    """A generator that can give no real power, such as a condenser, is no source."""
    generators = [row for row in _running(table, "gen") if float(row.get("max_p_mw") or 1) > 0]
    sources = dict.fromkeys(row["bus"] for row in _running(table, "ext_grid") + generators)
    utility = Utility(
        [*sources], unit="MW", source_noun="grid or generator site", demand_noun="loads"
    )
    for name, keys in _POWERS.items():
        for row in _running(table, name):
            power = sum(float(row[key] or 0) for key in keys) * float(row.get("scaling") or 1)
            utility.demands[row["bus"]] = utility.demands.get(row["bus"], 0) + power
    others = [
        name for name in ("sgen", "storage", "motor", "ward", "xward") if _running(table, name)
    ]
    if others:
        utility.remarks.append(
            f"The tables {listed(others)} give no source and no demand. Give --source for one that "
            "can run an island."
        )
    return utility


def _running(table: Tables, name: str) -> list[Row]:
    return list(filter(_is_on, table(name).values()))


def _is_on(row: Row, key: str = "in_service") -> bool:
    return row.get(key) not in ("False", "0")
