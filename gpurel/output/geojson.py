"""A result as a GIS layer: each link with its importance, and each node with its outage."""

import json
import math
from collections.abc import Iterator, Mapping
from contextlib import suppress
from typing import Any

import numpy as np

from gpurel.model.coordinates import SHAPE
from gpurel.model.criteria.base import Criterion
from gpurel.model.elements import Elements, name_column
from gpurel.model.errors import BackendError
from gpurel.model.network import Network
from gpurel.model.words import counted
from gpurel.output.flat_tables import flat_row
from gpurel.records.results import ResultData, Shown

_Feature = tuple[str, Mapping[str, Any], dict[str, Any] | None]
"""Its kind, its row and its shape."""


def as_geojson(result: Shown) -> str:
    if not (isinstance(result, ResultData) and result._topology):
        raise BackendError(
            "GeoJSON needs a result that has kept its network, and this has not. `estimate`, "
            "`availability`, `supply`, `bounds` and `design` do. A large saved one may not."
        )
    network, head = result._topology.network, {"type": "FeatureCollection"}
    crs = {"crs": {"type": "name", "properties": {"name": network.coordinates.crs}}}
    lines = (
        json.dumps({"type": "Feature", "properties": _properties(kind, row), "geometry": shape})
        for kind, row, shape in _features(result, network)
    )
    start = json.dumps({**head, **(crs if network.coordinates.crs else {})}).removesuffix("}")
    return f'{start}, "features": [\n' + ",\n".join(lines) + "\n]}\n"


def gaps_in_layer(result: ResultData, network: Network) -> Iterator[str]:
    if count := sum(name not in network.coordinates.points for name in network.names):
        yield (
            f"The layer has no shape for {counted(count, 'node')} with no coordinates. "
            "Give each a longitude and a latitude in --node-table."
        )
    if not (result._importance or result._nodes or result.added or result.edges):
        yield "The layer has no figures. `availability` and `supply` give one with each link's."


def _features(result: ResultData, network: Network) -> Iterator[_Feature]:
    points, importance = network.coordinates.points, result.importance

    def line(*ends: str) -> dict[str, Any] | None:
        places = [points[end] for end in ends if end in points]
        return {"type": "LineString", "coordinates": places} if len(places) == 2 else None

    plain = Elements.of(network, Criterion(directed=result._record.criterion.directed))
    size = network.edge_count
    links = [row for row in importance if "source" in row] or plain.table(np.arange(size)).rows()
    courses = network.columns[SHAPE].tolist() if SHAPE in network.columns else [""] * size
    if column := name_column(network):
        labels = network.columns[column].tolist()
        links = [{**row, "label": label} for row, label in zip(links, labels, strict=True)]
    for row, course in zip(links, courses, strict=True):
        shape = line(row["source"], row["target"])
        with suppress(ValueError):
            shape = json.loads(course)
        yield "link", row, shape
    for source, target in result.added:
        yield "new link", {"source": source, "target": target}, line(source, target)

    outages = {row["name"]: row for row in result.nodes}
    of_nodes = {row["node"]: row for row in importance if "node" in row}
    for name in network.names:
        row = {"name": name} | ({"label": network.labels[name]} if name in network.labels else {})
        # A node's unavailability is its outage, and not its own chance of having failed.
        own = {k: v for k, v in of_nodes.get(name, {}).items() if k not in ("name", "node")}
        shape = {"type": "Point", "coordinates": points[name]} if name in points else None
        yield "node", {**row, **own, **outages.get(name, {})}, shape
    for row in (row for row in importance if "risk" in row):
        members = [each["coordinates"] for ends in row["edges"] if (each := line(*ends))]
        yield "risk", row, {"type": "MultiLineString", "coordinates": members} if members else None


def _properties(kind: str, row: Mapping[str, Any]) -> dict[str, Any]:
    cells = flat_row(row).items()
    return {"kind": kind} | {k: None if v == math.inf else v for k, v in cells}
