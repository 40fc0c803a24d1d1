"""WNTR's models and its JSON files. Each becomes the sections of the same model's EPANET file."""

import re
from collections import defaultdict
from collections.abc import Iterator, Mapping
from typing import Any

from gpurel.readers.links import Links
from gpurel.readers.water.epanet import METRIC_FLOWS, Attributes, read_sections
from gpurel.readers.water.epanet_demands import Sections

_GALLON, _FOOT, _DAY = 0.003785411784, 0.3048, 86400
# WNTR keeps every figure in SI units. This is the size of each of EPANET's units, in m³/s.
_FLOWS = {"CFS": _FOOT**3, "GPM": _GALLON / 60, "MGD": 1e6 * _GALLON / _DAY, "CMS": 1.0}
_FLOWS |= {"IMGD": 4546.09 / _DAY, "AFD": 43560 * _FOOT**3 / _DAY, "LPS": 1e-3, "LPM": 1e-3 / 60}
_FLOWS |= {"MLD": 1e3 / _DAY, "CMH": 1 / 3600, "CMD": 1 / _DAY}
# WNTR's own attributes. Any other is one that the user has added.
_OWN = re.compile(
    r"name|(node|link|pump|valve)_type|(start|end)_node_name|base_\w+|coordinates|vertices|length"
    r"|demand_(category|pattern|timeseries_list)|(min|max|init)_level|min_vol|initial_\w+|leak\w*"
    r"|\w+_(coeff|coefficient|curve|name|pressure)|pressure_exponent|mixing_\w+|energy_\w+"
    r"|elevation|diameter|roughness|minor_loss|overflow|check_valve|power|efficiency"
)

_Element = Mapping[str, Any]


def is_wntr_json(text: str) -> bool:
    return all(f'"{key}"' in text for key in ("start_node_name", "link_type", "node_type"))


def read_wntr(model: Any, links: Links) -> None:
    """`model` is what WNTR's to_dict gives, and what its JSON file holds."""
    try:
        sections = _Translation(model).sections
        attributes = Attributes(
            *(
                {str(each["name"]): _added(each) for each in model[key]}
                for key in ("nodes", "links")
            )
        )
    except (AttributeError, IndexError, KeyError, TypeError, ValueError) as error:
        cause = f"it is not laid out as WNTR saves a model ({error!r:.100})."
        raise links.error(None, cause) from None
    read_sections(sections, links, attributes)


def _added(element: _Element) -> dict[str, Any]:
    return {key: value for key, value in element.items() if not _OWN.fullmatch(key)}


class _Translation:
    def __init__(self, model: Any) -> None:
        self.sections: Sections = defaultdict(list)
        options = model.get("options") or {}
        hydraulic = options.get("hydraulic") or {}
        unit = str(hydraulic.get("inpfile_units")).upper()
        unit = unit if unit in _FLOWS else "CMS"
        self._flow, self._is_metric = _FLOWS[unit], unit in METRIC_FLOWS
        self._add("OPTI", "UNITS", unit)
        self._add("OPTI", "DEMAND", "MULTIPLIER", hydraulic.get("demand_multiplier", 1))
        self._add("OPTI", "PATTERN", hydraulic.get("pattern") or "")
        self._add(
            "TIME",
            "START",
            "CLOCKTIME",
            (options.get("time") or {}).get("start_clocktime", 0) / 3600,
        )
        for pattern in model.get("patterns") or ():
            self._add("PATT", pattern["name"], *pattern["multipliers"])
        for node in model["nodes"]:
            self._add_node(node)
        for link in model["links"]:
            self._add_link(link)
        for control in model.get("controls") or ():
            for words in _control_words(control):
                self._add("CONT", *words)

    def _add(self, section: str, *words: object) -> None:
        self.sections[section].append((None, list(map(str, words))))

    def _add_node(self, node: _Element) -> None:
        name = node["name"]
        self._add(
            {"Junction": "JUNC", "Reservoir": "RESE", "Tank": "TANK"}[node["node_type"]], name
        )
        self._add("COOR", name, *(node.get("coordinates") or ()))
        only = {"base_val": node.get("base_demand"), "pattern_name": node.get("demand_pattern")}
        for demand in node.get("demand_timeseries_list") or [only]:
            amount = f"{(demand.get('base_val') or 0) / self._flow:.11g}"
            self._add("DEMA", name, amount, *filter(None, [demand.get("pattern_name")]))

    def _add_link(self, link: _Element) -> None:
        start = link["name"], link["start_node_name"], link["end_node_name"]
        status, kind = str(link.get("initial_status", "")).upper(), link["link_type"]
        diameter = f"{(link.get('diameter') or 0) / (1e-3 if self._is_metric else 0.0254):.11g}"
        if kind == "Pipe":
            metres = link.get("length")
            length = "" if metres is None else f"{metres / (1 if self._is_metric else _FOOT):.11g}"
            way = "CV" if link.get("check_valve") or status == "CV" else "OPEN"
            self._add("PIPE", *start, length, diameter, link.get("roughness", ""), 0, way)
        elif kind == "Pump":
            pattern = (
                ["PATTERN", link["speed_pattern_name"]] if link.get("speed_pattern_name") else []
            )
            self._add("PUMP", *start, "SPEED", link.get("base_speed", 1), *pattern)
            if link.get("initial_setting") is not None:
                self._add("STAT", link["name"], link["initial_setting"])
        else:
            self._add({"Valve": "VALV"}[kind], *start, diameter, link.get("valve_type", ""))
        if status == "CLOSED" or (kind == "Valve" and status.startswith("OPEN")):
            self._add("STAT", link["name"], status)


def _control_words(control: _Element) -> Iterator[list[str]]:
    """Each action on a link, as a simple control. WNTR writes one as "PIPE 7 STATUS IS OPEN"."""
    when = re.fullmatch(r"SYSTEM (TIME|CLOCKTIME) (?:IS|=) (.*)", control.get("condition", ""))
    condition = (
        ["AT", when[1], *when[2].split()] if when and control["type"] == "simple" else ["IF"]
    )
    for action in [*control.get("then_actions", ()), *(control.get("else_actions") or ())]:
        kind, name, *_, value = action.split()
        if kind.upper() in ("PIPE", "PUMP", "VALVE", "LINK"):
            yield ["LINK", name, value, *condition]
