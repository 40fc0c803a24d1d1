"""GraphML. NetworkX's reader refuses mixed graphs and merges parallel links that share an id."""

from gpurel.model.network import Direction
from gpurel.readers.files.document import Document
from gpurel.readers.files.xml_elements import Element, elements
from gpurel.readers.links import Links

_TAGS = ("key", "graph", "node", "edge", "hyperedge")
_ENDS = ("source", "target")
_DIRECTIONS: dict[str | None, bool] = {"true": True, "1": True, "directed": True}
_DIRECTIONS |= {"false": False, "0": False, "undirected": False}


def read_graphml(document: Document, links: Links) -> None:
    names: dict[str, str] = {}
    edge_defaults: dict[str, str] = {}
    node_defaults: dict[str, str] = {}
    groups = []
    graphs = 0
    for element in elements(document.text, _TAGS, links):
        attributes, parent = element.attributes, element.parent
        if element.tag == "key":
            key = element.require("id", links)
            names[key] = attributes.get("attr.name", key)
            for owner, defaults in ("edge", edge_defaults), ("node", node_defaults):
                if attributes.get("for", "all") in (owner, "all") and element.all("default"):
                    defaults[names[key]] = element.all("default")[0].text
        elif element.tag == "graph" and parent is not None and parent.tag == "node":
            groups.append(parent.require("id", links))
        elif element.tag == "graph":
            graphs += 1
            if graphs > 1:
                raise links.error(element.line, "a second graph starts here. Keep one to a file.")
            links.describe_graph(_data(element, names))
        elif element.tag == "node":
            name = element.require("id", links)
            # A box drawn around other nodes is a node only if some link ends at it.
            if groups[-1:] == [name] or "yfiles.foldertype" in attributes:
                links.allow_node(name)
                links.groups.add(name)
            else:
                data = node_defaults | _data(element, names)
                links.add_node(name, element.line, data.pop("label", "") or data.pop("name", ""))
                # yEd keeps a box for each node.
                for box in element.below("Geometry"):
                    x, y = box.attributes.get("x"), box.attributes.get("y")
                    links.coordinates.add(name, x, y, y_falls=True)
                links.describe_node(name, data)
        elif element.tag == "edge":
            source, target = element.require("source", links), element.require("target", links)
            direction = _DIRECTIONS.get(
                attributes.get("directed") or element.inherited("edgedefault")
            )
            # To yEd every edge is directed, and only its arrows show what was meant.
            for arrows in element.below("Arrows"):
                back, forward = (arrows.attributes.get(end, "none") != "none" for end in _ENDS)
                source, target = (target, source) if back > forward else (source, target)
                direction = back != forward
            data = edge_defaults | _data(element, names)
            data |= {"edge_id": attributes["id"]} if "id" in attributes else {}
            links.add_link(source, target, element.line, data, Direction.of(direction))
        else:
            raise links.error(element.line, "a hyperedge is not a link. Replace it with a node.")
    links.require_declared_ends()


def _data(element: Element, names: dict[str, str]) -> dict[str, str]:
    keyed = ((data.attributes.get("key", ""), data.text) for data in element.all("data"))
    return {names.get(key, key): text for key, text in keyed if text}
