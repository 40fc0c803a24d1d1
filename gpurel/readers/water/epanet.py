"""EPANET input files. Pipes, pumps and valves are all links."""

import re
from collections import defaultdict
from collections.abc import Iterator
from itertools import pairwise

from gpurel.model.network import Direction
from gpurel.model.words import quoted
from gpurel.readers.files.document import Document
from gpurel.readers.links import Links
from gpurel.readers.tables.cells import is_number, to_number
from gpurel.readers.water.epanet_demands import Sections, read_utility

_WORD = re.compile(r'"([^"]*)"|(;.*)|([^\s;]+)')
# Sections go by their first four letters.
_NODES = ("JUNC", "RESE", "TANK")
_LINKS = {"PIPE": "pipe", "PUMP": "pump", "VALV": "valve"}
_ONLY_IN_SWMM = ("COND", "OUTF", "ORIF", "WEIR", "OUTL", "SUBC", "XSEC", "STOR", "DIVI")
_METRIC_FLOWS = ("LPS", "LPM", "MLD", "CMH", "CMD", "CMS", "SI")
# These close against a reverse flow, unless they are held open.
_ONE_WAY_VALVES = ("PRV", "PSV")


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
    links.are_all_distinct = True
    options = {words[0].upper()[:4]: words[-1].upper() for _, words in sections["OPTI"]}
    links.units["length"] = "m" if options.get("UNIT") in _METRIC_FLOWS else "ft"
    for section in _NODES:
        for line, words in sections[section]:
            links.add_node(words[0], line)
    for _, words in sections["COOR"]:
        links.coordinates.add_from(words[0], {"pos": words[1:]})
    statuses, actions = _statuses(sections, links), defaultdict[str, list[str]](list)
    for name, action in _actions(sections):
        actions[name].append(action)
    for section, kind in _LINKS.items():
        for line, words in sections[section]:
            if len(words) < 4:
                cause = f"a {kind} needs an id, two nodes and its data. Is the file cut off?"
                raise links.error(line, cause)
            name, source, target = words[:3]
            details = [word.upper() for word in words[3:]]
            states = [*_first_states(kind, details, statuses.get(name)), *actions.get(name, ())]
            states = [state for state in states if not _is_closed(kind, state)]
            data = {"id": name, "kind": kind, "in_service": bool(states)}
            if kind == "pipe":
                data |= dict(zip(("length", "diameter"), words[3:], strict=False))
            direction = Direction.of(_is_one_way(kind, details, states))
            links.add_link(source, target, line, data, direction)
    links.require_declared_ends()
    links.utility = read_utility(sections)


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


def _statuses(sections: Sections, links: Links) -> dict[str, str]:
    """A row of three words is for a range: of numbers if both ends are, or else of text."""
    names = [words[0] for section in _LINKS for _, words in sections[section]]
    known, statuses = set(names), dict[str, str]()
    for line, words in sections["STAT"]:
        chosen = words[:1]
        if len(words) > 2:
            first, last = map(_leading_number, words[:2])
            chosen = [
                name
                for name in names
                if (
                    first <= _leading_number(name) <= last
                    if first and last
                    else words[0] <= name <= words[1]
                )
            ]
        elif words[0] not in known:
            raise links.error(line, f"[STATUS] names {quoted(words[0])}, which is not a link.")
        statuses |= dict.fromkeys(chosen, words[-1].upper())
    return statuses


def _leading_number(name: str) -> int:
    match = re.match(r"[0-9]{1,18}", name)
    return int(match[0]) if match else 0


def _actions(sections: Sections) -> Iterator[tuple[str, str]]:
    """Each link that a control or a rule sets, and to what. A condition sets nothing."""
    for _, words in sections["CONT"]:
        if len(words) > 2 and words[-1].upper() != "DISABLED":
            yield words[1], words[2].upper()
    is_action = False
    for _, words in sections["RULE"]:
        clause = words[0].upper()
        is_action = clause in ("THEN", "ELSE") or (is_action and clause == "AND")
        if is_action and len(words) > 3:
            yield words[2], words[-1].upper()


def _sections(document: Document) -> Sections:
    sections: Sections = defaultdict(list)
    rows: list[tuple[int, list[str]]] = []
    for line, text in document.lines(comment=";"):
        if text.startswith("["):
            rows = sections[text[1:5].upper()]
            if text.upper().startswith("[END]"):
                break
        else:
            words = [name or word for name, comment, word in _WORD.findall(text) if not comment]
            rows.append((line, words))
    return sections
