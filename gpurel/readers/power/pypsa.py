"""A PyPSA network, as it exports one to a folder of CSV files or to a workbook."""

import re
from collections.abc import Collection, Iterator, Mapping

from gpurel.model.demands import Utility
from gpurel.model.network import Direction
from gpurel.model.words import counted, listed, quoted
from gpurel.readers.links import Links
from gpurel.readers.power.named_tables import NamedTables, RowByName, is_on, number_in

BRANCHES = {"lines": "line", "transformers": "transformer", "links": "link", "processes": "process"}
"""The tables that join buses, and the kind of link in each."""
# These look like rates or times, but they are for PyPSA's investment and dispatch.
_FOR_OPTIMISING = {"lifetime", "min_up_time", "min_down_time", "up_time_before", "down_time_before"}
_FOR_OPTIMISING |= {"rate0", "rate1", "rate2", "rate3", "stand_by_cost", "unit"}


def is_pypsa(names: Collection[str]) -> bool:
    """By the names of its files or its sheets."""
    return "buses" in names and not BRANCHES.keys().isdisjoint(names)


def read_pypsa(tables: NamedTables, links: Links) -> None:
    links.are_all_distinct, links.units["length"] = True, "km"
    links.coordinates.may_be_degrees = True
    links.harmless |= _FOR_OPTIMISING
    for bus, row in tables.rows("buses", key="name").items():
        links.add_node(bus)
        links.describe_node(bus, {"kind": "bus"} | row)
    links.explain("links", "link", source="bus0", target="bus1")
    for table, kind in BRANCHES.items():
        for name, row in tables.rows(table, key="name").items():
            for ends, data, direction in _ports(kind, name, row, links):
                links.add_link(*ends, None, data, direction)
    links.require_declared_ends()
    links.utility = _utility(tables, links)


def _ports(
    kind: str, name: str, row: RowByName, links: Links
) -> Iterator[tuple[tuple[str, str], RowByName, Direction]]:
    """A link feeds each further bus from bus0, or draws on it if its efficiency is below 0."""
    ports = {key[3:]: bus for key, bus in row.items() if re.fullmatch(r"bus\d+", key) and bus}
    if not {"0", "1"} <= ports.keys():
        raise links.error(None, f"the {kind} {quoted(name)} needs both a bus0 and a bus1.")
    data = {"name": name, "id": f"{kind} {name}", "kind": kind}
    data |= {key: cell for key, cell in row.items() if not re.fullmatch(r"bus\d+", key)}
    is_passive = kind in ("line", "transformer")
    rating = "s_nom" if is_passive else "p_nom"
    sizes = (row[key] for key in (f"{rating}_opt", rating) if number_in(row, key, 0) > 0)
    data.setdefault("capacity", next(sizes, "0"))
    # A length of 0 is PyPSA's default, and means that none was entered.
    data |= {"length": ""} if "length" in row and number_in(row, "length", 0) == 0 else {}
    if row.get("type") and number_in(row, "num_parallel", 1) == 0:
        data["in_service"] = "0"
    direction = Direction.of(not is_passive and number_in(row, "p_min_pu", 0) >= 0)
    first = ports.pop("0")
    for port, bus in ports.items():
        share = number_in(row, f"rate{port}" if kind == "process" else f"efficiency{port}", 1)
        own = {} if port == "1" else {"id": f"{kind} {name} bus{port}"}
        yield (bus, first) if share < 0 else (first, bus), data | own, direction


def _utility(tables: NamedTables, links: Links) -> Utility:
    """PyPSA lets any generator be the slack of its island, so each is a source."""
    generators = [
        row["bus"]
        for row in tables.rows("generators", key="name").values()
        if is_on(row, "active")
        and number_in(row, "sign", 1) > 0
        and number_in(row, "p_max_pu", 1) > 0
        # Load shedding is modelled as a generator at each bus, but it supplies nobody.
        and not re.fullmatch(r"(?i)load([ _-]?shed\w*)?", row.get("carrier", ""))
    ]
    utility = Utility([*dict.fromkeys(generators)], generators=[], unit="MW")
    utility.source_noun, utility.demand_noun = "generator site", "loads"
    means = _mean_loads(tables)
    for name, row in tables.rows("loads", key="name").items():
        if is_on(row, "active"):
            power = means.get(name, number_in(row, "p_set", 0)) * -number_in(row, "sign", -1)
            utility.demands[row["bus"]] = utility.demands.get(row["bus"], 0) + power
            links.add_load(row, bus="bus", demand=["p_set", "sign"], in_service="active")
    if means:
        utility.remarks.append(
            f"For {counted(len(means), 'load')} with a time series, the demand is its mean."
        )
    if stores := [name for name in ("storage_units", "stores") if tables.rows(name, key="name")]:
        utility.remarks.append(
            f"Storage (in {listed(stores)}) is not counted as a source, since it runs out. To "
            "count some, give --source for each bus that supplies others."
        )
    return utility


def _mean_loads(tables: NamedTables) -> Mapping[str, float]:
    """Each snapshot counts for the hours that it stands for."""
    series = tables.records("loads-p_set")
    snapshots = tables.records("snapshots")
    weights = [number_in(row, "generators", number_in(row, "weightings", 1)) for row in snapshots]
    weights = weights if len(weights) == len(series) and any(weights) else [1] * len(series)
    loads = tables.rows("loads", key="name").keys() & (series[0].keys() if series else ())
    return {
        name: sum(w * number_in(row, name, 0) for w, row in zip(weights, series, strict=True))
        / sum(weights)
        for name in loads
    }
