"""EPANET input files. Pipes, pumps and valves are all links."""

import re
from collections import defaultdict
from itertools import pairwise

from gpurel.readers.document import Document
from gpurel.readers.links import Links

_WORD = re.compile(r'"([^"]*)"|(;.*)|([^\s;]+)')
# Sections go by their first four letters.
_NODES = ("JUNC", "RESE", "TANK")
_LINKS = {"PIPE": "pipe", "PUMP": "pump", "VALV": "valve"}
_LINK_WORDS = ("LINK", "PIPE", "PUMP", "VALVE")

Sections = defaultdict[str, list[tuple[int, list[str]]]]


def read_epanet(document: Document, links: Links) -> None:
    sections = _sections(document)
    if "END]" not in sections:
        links.notices.append(f"{document.name} has no [END]. Check that it is not cut off.")
    for section in _NODES:
        for line, words in sections[section]:
            links.add_node(words[0], line)
    for _, words in sections["COOR"]:
        links.coordinates.add_from(words[0], {"pos": words[1:]})
    status = {words[0]: words[-1].upper() for _, words in sections["STAT"]}
    controlled = {
        name
        for _, words in sections["CONT"] + sections["RULE"]
        for keyword, name in pairwise(words)
        if keyword.upper() in _LINK_WORDS
    }
    for section, kind in _LINKS.items():
        for line, words in sections[section]:
            if len(words) < 4:
                cause = f"a {kind} needs an id, two nodes and its data. Is the file cut off?"
                raise links.error(line, cause)
            name, source, target = words[:3]
            is_closed = status.get(name, words[-1].upper() if kind == "pipe" else "") == "CLOSED"
            data = {"id": name, "kind": kind, "in_service": not is_closed or name in controlled}
            if kind == "pipe":
                data |= dict(zip(("length", "diameter"), words[3:], strict=False))
            links.add_link(source, target, line, data)
    links.require_declared_ends()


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
