"""Node-link JSON, as NetworkX, D3, Cytoscape and vis.js write it."""

import json
from collections.abc import Mapping
from typing import Any

from gpurel.model.network import Direction
from gpurel.model.words import find_column, listed, plain
from gpurel.readers.files.document import Document
from gpurel.readers.files.json_text import parse_json
from gpurel.readers.links import Links
from gpurel.readers.tables.end_columns import usual_end_columns

JsonObject = dict[str, Any]

_NAME_KEYS = ("id", "key", "name", "label")
_PARENT_KEYS = ("parent", "parentid", "parentnode")


class _Integer(str):
    """An integer's text, which may be a node's name or its position."""


def read_node_link(document: Document, links: Links) -> None:
    top = parse_json(document, links, parse_int=_Integer, parse_float=str, parse_constant=str)
    graph = _find_graph(top, links)
    if links.purpose.wants_demands and add_demands(graph, links):
        return
    links.describe_graph(graph["graph"] if isinstance(graph.get("graph"), dict) else {})
    names = _add_nodes(graph.get("nodes"), links)
    rows = [
        _link_ends(_record(row), document, links, at) for at, row in enumerate(graph["edges"], 1)
    ]

    # D3 names a node by its position in the list.
    ends = {end for source, target, _ in rows for end in (source, target)}
    positions = {str(place): name for place, name in enumerate(names)}
    by_position = (
        not ends <= set(names)
        and ends <= set(positions)
        and all(isinstance(end, _Integer) for end in ends)
    )
    by_position = by_position and not all(isinstance(name, _Integer) for name in names)
    for source, target, data in rows:
        if by_position:
            source, target = positions[source], positions[target]
        stated = str(data.pop("directed", graph.get("directed"))).lower()
        # Graphology says so the other way round.
        stated = "false" if data.pop("undirected", None) is True else stated
        direction = Direction.of({"true": True, "1": True, "false": False, "0": False}.get(stated))
        links.add_link(str(source), str(target), data=data, direction=direction)
    links.require_declared_ends()


def add_demands(graph: JsonObject, links: Links, names: Mapping[str, str] | None = None) -> bool:
    """TopoHub keeps them by source and then by target. False if there are none."""
    about = graph.get("graph")
    demands = about.get("demands") if isinstance(about, dict) else None
    for source, row in demands.items() if isinstance(demands, dict) else ():
        for target, demand in row.items() if isinstance(row, dict) else ():
            one, other = ((names or {}).get(end, end) for end in (source, target))
            links.add_link(one, other, data={"demand": demand})
    return len(links) > 0


def _find_graph(top: Any, links: Links) -> JsonObject:
    """The object that holds the lists, with its keys in plain form and its links as "edges"."""
    if isinstance(top, list):
        return {"edges": top}
    if isinstance(top, dict):
        for candidate in (top, *top.values()):
            if isinstance(candidate, dict):
                graph = {plain(key): value for key, value in candidate.items()}
                for key in ("edges", "links"):
                    if isinstance(graph.get(key), list):
                        links.notices += _other_lists_of_links(graph, key)
                        return graph | {"edges": graph[key]}
    raise links.error(None, 'there is no list called "edges" or "links" in it.')


def _other_lists_of_links(graph: JsonObject, key: str) -> list[str]:
    others = [
        name
        for name, items in graph.items()
        if name != key and isinstance(items, list) and items and isinstance(items[0], dict)
        if usual_end_columns(list(items[0]))
    ]
    notice = f"The links are those in {key!r}. The rows of {listed(others)} have two ends too, "
    notice += "but are left out."
    return [notice] * bool(others)


def _record(item: Any) -> JsonObject:
    if isinstance(item, list):
        return dict(zip(("source", "target", "weight"), item, strict=False))
    if not isinstance(item, dict):
        return {"id": item}
    # Cytoscape keeps everything under "data".
    return item["data"] | item if isinstance(item.get("data"), dict) else item


def _name(value: Any) -> str | None:
    if isinstance(value, dict):
        value = value.get("id", value.get("name"))
    if isinstance(value, list):
        return json.dumps(value)
    if isinstance(value, _Integer):
        return value
    return (value.strip() or None) if isinstance(value, str) else None


def _add_nodes(nodes: Any, links: Links) -> list[str]:
    if isinstance(nodes, dict):
        nodes = [_record(data) | {"id": name} for name, data in nodes.items()]
    written = [_record(node) for node in nodes] if isinstance(nodes, list) else []
    records = [{plain(key): value for key, value in record.items()} for record in written]
    names = [str(place) for place in range(len(records))]
    for key in ("id", "key", "name"):
        found = [name for record in records if (name := _name(record.get(key)))]
        if len(found) == len(records) and (key == "id" or len(set(found)) == len(found)):
            names = found
            break
    known = set(names)
    for name, record, data in zip(names, records, written, strict=True):
        links.add_node(str(name), label=_name(record.get("label", record.get("name"))))
        links.describe_node(
            str(name), {k: v for k, v in data.items() if plain(k) not in _NAME_KEYS}
        )
        links.groups |= {_name(record.get(key)) or "" for key in _PARENT_KEYS} & known
    return names


def _link_ends(
    record: JsonObject, document: Document, links: Links, at: int
) -> tuple[str, str, JsonObject]:
    keys, reading = list(record), document.reading
    places: tuple[int | None, int | None] = None, None
    if reading.source_column is not None and reading.target_column is not None:
        places = find_column(keys, reading.source_column), find_column(keys, reading.target_column)
    elif "source" in record and "target" in record:
        places = keys.index("source"), keys.index("target")
    elif len(pairs := usual_end_columns(keys)) == 1:
        places = pairs[0]
    source, target = (None if key is None else _name(record.pop(keys[key], None)) for key in places)
    if source is None or target is None:
        raise links.error(
            None,
            f"link {at} has no clear ends among its keys {listed(keys)}. "
            "Fill them in, or give --source-column and --target-column.",
        )
    return source, target, record
