"""SNDlib's native text and its XML. Demands look like links in both, but are not."""

import re

from gpurel.model import graphs
from gpurel.model.network import Direction
from gpurel.model.words import quoted
from gpurel.readers.files.document import Document
from gpurel.readers.files.xml_elements import elements
from gpurel.readers.links import Links

_SECTION = re.compile(r"([A-Z_]+)\s*\(")
_LINK = re.compile(r"([^\s(]+)\s*\(\s*([^\s()]+)\s+([^\s()]+)\s*\)\s*([^\s(]*)\s*([^\s(]*)")


def read_sndlib(document: Document, links: Links) -> None:
    links.coordinates.may_be_degrees = True
    wants_demands = links.purpose.wants_demands
    if document.text.lstrip().startswith("<"):
        _read_xml(document, links, "demand" if wants_demands else "link")
    else:
        _read_native(document, links, "DEMANDS" if wants_demands else "LINKS")
    links.require_declared_ends()
    if wants_demands and not len(links):
        raise links.error(None, "it has no demands to take the pairs from.")
    # Only a separate model file says so, but networks meant as directed list each link both ways.
    links.set_all(Direction.of(graphs.is_symmetric(*links.ends().T)))


def _read_native(document: Document, links: Links, wanted: str) -> None:
    section = None
    for line, text in document.lines(comment="#"):
        text = re.split(r"\s#", text)[0].strip()
        if section is None:
            match = _SECTION.fullmatch(text)
            section = match[1] if match and match[1] in ("NODES", wanted) else None
        elif text == ")":
            section = None
        elif section == "NODES":
            name = re.split(r"[\s(]", text)[0]
            links.add_node(name, line)
            links.coordinates.add_from(name, {"pos": text.removeprefix(name)})
        elif match := _LINK.match(text):
            data = {"capacity": match[4]} if section == "LINKS" else {"demand": match[5]}
            links.add_link(match[2], match[3], line, {"id": match[1], **data})
        else:
            raise links.error(
                line, f"expected `ID ( SOURCE TARGET ) ...`, but found {quoted(text)}."
            )
    if section:
        raise links.error(document.last_line, f"the file ends inside {section}. Is it cut off?")


def _read_xml(document: Document, links: Links, wanted: str) -> None:
    for element in elements(document.text, ("node", "link", "demand"), links):
        if element.tag == "node":
            name = element.require("id", links)
            links.add_node(name, element.line)
            links.coordinates.may_be_degrees = element.inherited("coordinatesType") != "pixel"
            for point in element.all("coordinates"):
                links.coordinates.add_from(name, {each.tag: each.text for each in point.children})
        elif element.tag == wanted:
            sources, targets = element.all("source"), element.all("target")
            if len(sources) != 1 or len(targets) != 1:
                raise links.error(
                    element.line, f"a <{wanted}> needs one <source> and one <target>."
                )
            data = {"id": element.attributes.get("id")}
            data |= {"capacity": "0"} if wanted == "link" else {}
            for value in element.all("demandValue"):
                data["demand"] = value.text
            for module in element.all("preInstalledModule"):
                data |= {child.tag: child.text for child in module.children}
            links.add_link(sources[0].text, targets[0].text, element.line, data)
