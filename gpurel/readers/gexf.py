"""GEXF. NetworkX's reader refuses the namespace that Gephi writes."""

from gpurel.readers.document import Document
from gpurel.readers.links import Links
from gpurel.readers.xml_elements import elements


def read_gexf(document: Document, links: Links) -> None:
    titles: dict[str, str] = {}
    defaults: dict[str, str] = {}
    for element in elements(document.text, ("attribute", "node", "edge"), links):
        attributes = element.attributes
        if element.tag == "node":
            links.add_node(element.require("id", links), element.line, attributes.get("label"))
        elif element.tag == "edge":
            source, target = element.require("source", links), element.require("target", links)
            kind = attributes.get("type") or element.inherited("defaultedgetype")
            data = defaults | {
                key: attributes[key] for key in ("label", "weight") if key in attributes
            }
            for group in element.all("attvalues"):
                for value in group.children:
                    key = value.attributes.get("for") or value.attributes.get("id", "")
                    data[titles.get(key, key)] = value.attributes.get("value", "")
            links.add_link(source, target, element.line, data, is_arc=kind == "directed")
        elif element.inherited("class") == "edge":
            key = element.require("id", links)
            titles[key] = attributes.get("title", key)
            if element.all("default"):
                defaults[titles[key]] = element.all("default")[0].text
    links.require_declared_ends()
