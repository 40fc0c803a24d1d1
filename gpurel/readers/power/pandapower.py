"""pandapower's networks. Links count as in its own topology module.

Its file names classes to build. Here it is only read as JSON, so nothing that it names is run.
"""

import json
import re
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping
from functools import cache
from itertools import combinations
from typing import Any

from gpurel.model.coordinates import SHAPE
from gpurel.model.demands import Utility
from gpurel.model.network import Direction
from gpurel.model.words import counted, listed
from gpurel.readers.files.document import Document
from gpurel.readers.files.json_text import parse_json
from gpurel.readers.links import Links
from gpurel.readers.power.named_tables import RowByName, is_on, laid_out_by, number_in
from gpurel.readers.tables.frames import cell_text, columns_of_frame

Tables = Callable[[str], dict[str, RowByName]]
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
_POWERS["motor"] = ["pn_mech_mw"]
_EFFICIENCY = "efficiency_percent"
_NOT_COUNTED = {
    "sgen": "Static generators (the table sgen) are not counted as sources, since they cannot "
    "supply an island alone.",
    "storage": "Storage (the table storage) is counted as neither a source nor a demand.",
    "ward": "Equivalents of outside grids (the table ward) are not counted as demands.",
    "xward": "Equivalents of outside grids (the table xward) are not counted as demands.",
}


def read_net(net: Any, links: Links) -> None:
    def table(name: str) -> dict[str, RowByName]:
        if name not in net:
            return {}
        columns = columns_of_frame(net[name])
        rows = (dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True))
        return dict(zip(map(cell_text, net[name].index), rows, strict=True))

    read_tables(table, links)


def read_pandapower(document: Document, links: Links) -> None:
    top = parse_json(document, links)

    def table(name: str) -> dict[str, RowByName]:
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

    with laid_out_by("pandapower", links):
        read_tables(table, links)


def is_pandapower(headers: Mapping[str, list[str]]) -> bool:
    """By the header of each sheet of a workbook. Each of its tables starts with a bare index."""
    has_links = any({*keys} <= {*headers.get(kind, ())} for kind, keys in _ENDS.items())
    return has_links and "vn_kv" in headers.get("bus", ()) and headers["bus"][0] in ("", "index")


def _unwrapped(value: Any) -> Any:
    """An object's content may be JSON again, as text."""
    value = value["_object"] if isinstance(value, dict) and "_object" in value else value
    return json.loads(value) if isinstance(value, str) else value


def read_tables(table: Tables, links: Links) -> None:
    table = cache(table)
    links.are_all_distinct, buses = True, table("bus")
    links.explain("nodes", "node", label="name", node_in_service="in_service")
    for bus, row in buses.items():
        links.add_node(bus, label=row.get("name"))
        own = {key: cell for key, cell in row.items() if key not in ("name", "in_service", "geo")}
        links.describe_node(bus, {"kind": "bus"} | own)
        if match := _POINT.search(row.get("geo", "")):
            links.coordinates.add(bus, *match.groups())
            links.explain("nodes", "node", coordinates="geo")
    for bus, row in table("bus_geodata").items():
        links.coordinates.add_from(bus, row)
    links.coordinates.may_be_degrees = True
    links.not_nodes = {bus for bus, row in buses.items() if not is_on(row)}
    if links.not_nodes:
        links.notices.append(f"It has {counted(len(links.not_nodes), 'node')} out of service.")
    for _, (source, *targets) in filter(lambda each: table(each[0]), _ENDS.items()):
        links.explain("links", "link", source=source, target=targets)
    links.explain("links", "link", in_service=["closed"] * bool(table("switch")))
    for ends, data in _branches(table):
        works = is_on(data) and links.not_nodes.isdisjoint(ends)
        links.add_link(*ends, None, data | {"in_service": works}, Direction.TWO_WAY)
    links.require_declared_ends()
    links.notices += _doubts(table)
    links.utility = _utility(table, links)


def _branches(table: Tables) -> Iterator[tuple[tuple[str, str], RowByName]]:
    """An open switch stops a whole line or transformer, but only its own one of three windings."""
    opened = defaultdict[tuple[str, str], set[str]](set)
    for row in table("switch").values():
        if row["et"] in _SWITCHED and not is_on(row, "closed"):
            opened[_SWITCHED[row["et"]], row["element"]].add(row["bus"])
    for kind, keys in _ENDS.items():
        for index, row in table(kind).items():
            if kind == "switch" and row["et"] != "b":
                continue
            data = {key: cell for key, cell in row.items() if key not in (*keys, "geo", "closed")}
            data |= {"id": f"{kind} {index}", "name": row.get("name") or f"{kind} {index}"}
            data |= {"kind": kind} | _shape(row)
            for ends in combinations((row[key] for key in keys), 2):
                open_at = (
                    opened[kind, index] & {*ends} if kind == "trafo3w" else opened[kind, index]
                )
                works = is_on(row, "closed" if kind == "switch" else "in_service") and not open_at
                yield ends, data | {"in_service": str(works)}


def _doubts(table: Tables) -> Iterator[str]:
    if count := len(_running(table, "trafo3w")):
        yield (
            f"Read {counted(count, 'three-winding transformer')} as three links each, which fail "
            "on their own. To make them fail as one, list them as a group in --risk-table."
        )
    if others := [name for name in ("vsc", "line_dc") if _running(table, name)]:
        yield f"Left out the DC grid in {listed(others)}, as pandapower's topology does."


def _utility(table: Tables, links: Links) -> Utility:
    """The sources are those of pandapower's `unsupplied_buses`: whatever can hold up an island."""
    slacks = [row for row in _running(table, "gen") if row.get("slack") and is_on(row, "slack")]
    slacks += [row for row in _running(table, "vsc") if row.get("control_mode_ac") == "slack"]
    sources = dict.fromkeys(row["bus"] for row in _running(table, "ext_grid") + slacks)
    # A generator that can give no real power, such as a condenser, is never a source.
    others = [row["bus"] for row in _running(table, "gen") if number_in(row, "max_p_mw", 1) > 0]
    utility = Utility(
        [*sources],
        generators=[bus for bus in dict.fromkeys(others) if bus not in sources],
        unit="MW",
        source_noun="external grid or slack site",
        demand_noun="loads and motors" if _running(table, "motor") else "loads",
    )
    for name, keys in _POWERS.items():
        for row in _running(table, name):
            power = sum(number_in(row, key, 0) for key in keys) * number_in(row, "scaling", 1)
            if name == "motor":
                power *= number_in(row, "loading_percent", 100) / (
                    number_in(row, _EFFICIENCY, 100) or 100
                )
            utility.demands[row["bus"]] = utility.demands.get(row["bus"], 0) + power
            scales = ["scaling", "loading_percent", _EFFICIENCY]
            links.add_load(row, bus="bus", demand=[*keys, *scales], in_service="in_service")
    utility.remarks += [remark for name, remark in _NOT_COUNTED.items() if _running(table, name)]
    return utility


def _running(table: Tables, name: str) -> list[RowByName]:
    return list(filter(is_on, table(name).values()))


def _shape(row: RowByName) -> RowByName:
    """A workbook has each shape as JSON within JSON, and a missing one as null."""
    text = row.get("geo", "")
    text = json.loads(text) if text.startswith('"') else text
    return {SHAPE: text} if text.startswith("{") else {}
