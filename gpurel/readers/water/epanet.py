"""EPANET input files. Pipes, pumps and valves are all links."""

import re
from collections import defaultdict
from collections.abc import Mapping
from itertools import pairwise
from typing import Any, NamedTuple

from gpurel.model.network import Direction
from gpurel.model.words import counted, listed
from gpurel.readers.files.document import Document
from gpurel.readers.links import Links
from gpurel.readers.tables.cells import is_number, to_number
from gpurel.readers.water.epanet_controls import actions, statuses
from gpurel.readers.water.epanet_demands import Sections, read_utility

_WORD = re.compile(r'"([^"]*)"|(;.*)|([^\s;]+)')
# Sections go by their first four letters.
_NODES = {"JUNC": "junction", "RESE": "reservoir", "TANK": "tank"}
_LINKS = {"PIPE": "pipe", "PUMP": "pump", "VALV": "valve"}
_ONLY_IN_SWMM = ("COND", "OUTF", "ORIF", "WEIR", "OUTL", "SUBC", "XSEC", "STOR", "DIVI")
METRIC_FLOWS = ("LPS", "LPM", "MLD", "CMH", "CMD", "CMS", "SI")
# These close against a reverse flow, unless they are held open.
_ONE_WAY_VALVES = ("PRV", "PSV")


class Attributes(NamedTuple):
    """What a user has added to a WNTR model's nodes and links, by their names."""

    of_nodes: Mapping[str, dict[str, Any]]
    of_links: Mapping[str, dict[str, Any]]


def read_epanet(document: Document, links: Links) -> None:
    sections = _sections(document)
    if any(name in sections for name in _ONLY_IN_SWMM):
        raise links.error(
            None,
            "this is a SWMM model, and gpurel reads EPANET's. Save its conduits, pumps, orifices, "
            "weirs and outlets as one table with the columns from and to.",
        )
    if "END]" not in sections:
        links.notices.append(f"{document.name} has no [END]. Check that it is not cut off.")
    _sort_tanks(sections)
    read_sections(sections, links, Attributes({}, {}))


def read_sections(sections: Sections, links: Links, added: Attributes) -> None:
    links.are_all_distinct = True
    options = {words[0].upper()[:4]: words[-1].upper() for _, words in sections["OPTI"]}
    links.units["length"] = "m" if options.get("UNIT") in METRIC_FLOWS else "ft"
    tags = {
        (words[0].upper(), words[1]): {"tag": words[2]}
        for _, words in sections["TAGS"]
        if words[2:]
    }
    for section, kind in _NODES.items():
        for line, (name, *_) in sections[section]:
            links.add_node(name, line)
            own = {"kind": kind, **tags.get(("NODE", name), {}), **added.of_nodes.get(name, {})}
            links.describe_node(name, own)
    for _, words in sections["COOR"]:
        links.coordinates.add_from(words[0], {"pos": words[1:]})
    names = [words[0] for section in _LINKS for _, words in sections[section]]
    first, later = statuses(sections, names, links), defaultdict[str, list[str]](list)
    at_the_start, shut_for_good = dict[str, str](), []
    for name, state, is_at_the_start in actions(sections):
        at_the_start |= {name: state} if is_at_the_start else {}
        later[name] += [] if is_at_the_start else [state]
    for section, kind in _LINKS.items():
        for line, words in sections[section]:
            if len(words) < 4:
                cause = f"a {kind} needs an id, two nodes and its data. Is the file cut off?"
                raise links.error(line, cause)
            name, source, target = words[:3]
            details = [word.upper() for word in words[3:]]
            states = _first_states(kind, details, at_the_start.get(name) or first.get(name))
            states = [state for state in states + later[name] if not _is_closed(kind, state)]
            if states and later[name] and all(_is_closed(kind, state) for state in later[name]):
                shut_for_good.append(name)
            data = {"id": name, "kind": kind, "in_service": bool(states)}
            if kind == "pipe":
                data |= dict(zip(("length", "diameter", "roughness"), words[3:], strict=False))
            data |= tags.get(("LINK", name), {}) | added.of_links.get(name, {})
            direction = Direction.of(_is_one_way(kind, details, states))
            links.add_link(source, target, line, data, direction)
    links.require_declared_ends()
    if shut_for_good:
        links.notices.append(
            f"A control can close {counted(len(shut_for_good), 'link')} that nothing opens again: "
            f"{listed(shut_for_good)}. Each is counted as open, as it is at the start. To leave "
            "one out, give it an in_service of 0 in --link-table."
        )
    links.utility = read_utility(sections)


def _sort_tanks(sections: Sections) -> None:
    """EPANET tells a tank from a reservoir by its row, whichever of the two sections has it."""
    for line, words in [*sections.pop("RESE", []), *sections.pop("TANK", [])]:
        is_tank = len(words) > 3 and not (
            is_number("".join(words[5:6])) and to_number(words[5]) == 0
        )
        sections["TANK" if is_tank else "RESE"].append((line, words))


def _first_states(kind: str, details: list[str], status: str | None) -> list[str]:
    """Before any control acts. A pump's pattern of speeds can start it."""
    if kind == "pump":
        keyed = {key[:4]: value for key, value in pairwise(details)}
        return [status or keyed.get("SPEE", "OPEN"), *["OPEN"] * ("PATT" in keyed)]
    if kind == "pipe" and not (status and status.startswith(("OPEN", "CLOSED"))):
        return [details[-1] if details[-1].startswith("CLOSED") else "OPEN"]
    return [status or "ACTIVE"]


def _is_closed(kind: str, state: str) -> bool:
    is_stopped = kind != "valve" and is_number(state) and to_number(state) == 0
    return is_stopped or state.startswith("CLOSED")


def _is_one_way(kind: str, details: list[str], states: list[str]) -> bool:
    if kind == "valve":
        is_held_open = bool(states) and all(state.startswith("OPEN") for state in states)
        return "".join(details[1:2]) in _ONE_WAY_VALVES and not is_held_open
    return kind == "pump" or details[-1] == "CV"


def _sections(document: Document) -> Sections:
    sections: Sections = defaultdict(list)
    rows: list[tuple[int | None, list[str]]] = []
    for line, text in document.lines(comment=";"):
        if text.startswith("["):
            rows = sections[text[1:5].upper()]
            if text.upper().startswith("[END]"):
                break
        else:
            words = [name or word for name, comment, word in _WORD.findall(text) if not comment]
            rows.append((line, words))
    return sections
