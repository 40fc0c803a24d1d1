"""GEXF. NetworkX's reader refuses the namespace that Gephi writes."""

from gpurel.model.network import Direction
from gpurel.model.words import counted
from gpurel.readers.files.document import Document
from gpurel.readers.files.xml_elements import Element, elements
from gpurel.readers.links import Links

_TIMES = {"start", "end", "startopen", "endopen", "timestamp", "timestamps", "intervals"}


def read_gexf(document: Document, links: Links) -> None:
    titles: dict[str, str] = {}
    node_titles: dict[str, str] = {}
    defaults: dict[str, str] = {}
    node_defaults: dict[str, str] = {}
    timed = 0
    for element in elements(document.text, ("attribute", "node", "edge"), links):
        attributes = element.attributes
        if element.tag == "node":
            name = element.require("id", links)
            links.add_node(name, element.line, attributes.get("label"))
            links.groups.update(_parents(element))
            for position in element.all("position"):
                links.coordinates.add_from(name, position.attributes)
            links.describe_node(name, node_defaults | _values(element, node_titles))
        elif element.tag == "edge":
            source, target = element.require("source", links), element.require("target", links)
            kind = attributes.get("type") or element.inherited("defaultedgetype")
            data = defaults | {
                key: attributes[key] for key in ("label", "weight") if key in attributes
            }
            data |= _values(element, titles)
            data |= {"edge_id": attributes["id"]} if "id" in attributes else {}
            links.add_link(source, target, element.line, data, Direction.of(kind == "directed"))
            timed += bool(_TIMES.intersection(attributes) or element.all("spells"))
        elif element.inherited("class") == "edge":
            key = element.require("id", links)
            titles[key] = attributes.get("title", key)
            if element.all("default"):
                defaults[titles[key]] = element.all("default")[0].text
        elif key := attributes.get("id", ""):
            node_titles[key] = attributes.get("title", key)
            for default in element.all("default"):
                node_defaults[node_titles[key]] = default.text
    links.require_declared_ends()
    if timed:
        links.notices.append(
            f"The file has {counted(timed, 'link')} for some times only. All were kept."
        )


def _parents(node: Element) -> list[str]:
    """GEXF has three ways to put a node in another."""
    around = node.parent and node.parent.parent
    names = [
        node.attributes.get("pid"),
        around and around.tag == "node" and around.attributes.get("id"),
    ]
    names += [parent.attributes.get("for") for parent in node.below("parent")]
    return [name.strip() for name in names if isinstance(name, str)]


def _values(element: Element, titles: dict[str, str]) -> dict[str, str]:
    data = {}
    for group in element.all("attvalues"):
        for value in group.children:
            key = value.attributes.get("for") or value.attributes.get("id", "")
            data[titles.get(key, key)] = value.attributes.get("value", "")
    return data
