"""The real backbones that ship in the topohub package."""

import json
from pathlib import Path

from gpurel.model.errors import InputError
from gpurel.model.network import Direction
from gpurel.model.words import suggestion
from gpurel.readers.graphs.node_link import add_demands
from gpurel.readers.links import Links
from gpurel.readers.reading import Purpose

PREFIX = "topohub:"


def read_topohub(source: str, purpose: Purpose) -> Links:
    import topohub

    key = source.removeprefix(PREFIX)
    folder = Path(topohub.__file__).parent / "data"
    known = [path.relative_to(folder).with_suffix("").as_posix() for path in folder.rglob("*.json")]
    if key not in known:
        hint = suggestion(key, known) or " Keys look like sndlib/germany50 or topozoo/Abilene."
        raise InputError(f"{source}: TopoHub has no such network.{hint}")
    # topohub.get() leaves the file open, and decodes it by the locale.
    topology = json.loads((folder / f"{key}.json").read_bytes())

    names = {node["id"]: node.get("name") for node in topology["nodes"]}
    if None in names.values() or len(set(names.values())) < len(names):
        names = {number: number for number in names}
    links = Links(source)
    by_text = {str(number): str(name) for number, name in names.items()}
    if purpose.wants_demands and add_demands(topology, links, by_text):
        return links
    links.coordinates.may_be_degrees, links.units["length"] = True, "km"
    for node in topology["nodes"]:
        links.add_node(str(names[node["id"]]), label=node.get("name"))
        links.coordinates.add_from(str(names[node["id"]]), node)
    for edge in topology["edges"]:
        ends = str(names[edge["source"]]), str(names[edge["target"]])
        links.add_link(*ends, data={"length": edge.get("dist")}, direction=Direction.TWO_WAY)
    return links
