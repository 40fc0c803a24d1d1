"""GeoJSON, GeoPandas, and through pyogrio, GeoPackages and shapefiles."""

import io
import json
import warnings
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from gpurel.model.words import listed, quoted
from gpurel.readers.document import Document
from gpurel.readers.frames import columns_of_frame, is_a
from gpurel.readers.gis.layer import read_features
from gpurel.readers.links import Links
from gpurel.readers.node_link import parse_json
from gpurel.readers.reading import Reading

GEOPACKAGE, SHAPEFILE = b"SQLite format 3\0", b"\0\0\x27\x0a"


def read_geojson(document: Document, links: Links) -> None:
    top = parse_json(document, links)
    if not isinstance(top, dict):
        raise links.error(None, "GeoJSON is an object with a list of features.")
    features = top.get("features", [top if "geometry" in top else {"geometry": top}])
    # Only files from before the standard name a system.
    named = top["crs"].get("properties") if isinstance(top.get("crs"), dict) else None
    crs = str(named.get("name", "")) if isinstance(named, dict) else ""
    read_features(features, crs, document.reading, links)


def has_lines(frame: Any) -> bool:
    is_layer = is_a(frame, "geopandas", "GeoDataFrame") and frame.active_geometry_name in frame
    return is_layer and any("Line" in str(kind) for kind in set(frame.geom_type))


def read_geoframe(frame: Any, reading: Reading, links: Links) -> None:
    columns = columns_of_frame(frame.drop(columns=frame.active_geometry_name))
    features: list[Mapping[str, Any]] = [
        {
            "geometry": getattr(shape, "__geo_interface__", None),
            "properties": {name: cells[row] for name, cells in columns.items()},
        }
        for row, shape in enumerate(frame.geometry)
    ]
    read_features(features, frame.crs.to_string() if frame.crs else "", reading, links)


def read_gis_file(document: Document, links: Links) -> None:
    """GDAL gives the layer as GeoJSON. It is shown only the files that it is wanted for."""
    if not (document.data.startswith((GEOPACKAGE, SHAPEFILE)) or document.zipped(".shp")):
        raise links.error(None, "it is not a GeoPackage or a shapefile.")
    try:
        import pyogrio
    except ImportError:
        cause = "reading it needs pyogrio. Install the extra [gis], or save it as GeoJSON."
        raise links.error(None, cause) from None
    is_shapefile, text = document.data.startswith(SHAPEFILE), io.BytesIO()
    # A shapefile's columns and system lie in other files beside it.
    source = Path(document.name).expanduser() if is_shapefile else document.data
    try:
        with warnings.catch_warnings(action="ignore"):
            layer = _chosen_layer(pyogrio.list_layers(source).tolist(), document.reading, links)
            about, _, shapes, cells = pyogrio.raw.read(source, layer, document.reading.encoding)
            how = {"driver": "GeoJSON", "geometry_type": "Unknown"}
            pyogrio.raw.write(text, shapes, cells, about["fields"], **how)
    except RuntimeError as error:
        raise links.error(None, f"it cannot be read: {' '.join(str(error).split()):.300}") from None
    if not about["crs"]:
        links.notices.append(f"{links.name} names no coordinate system. Is a .prj file missing?")
    if is_shapefile and not len(about["fields"]):
        links.notices.append(f"{links.name} has no columns. Is its .dbf file missing?")
    features = json.loads(text.getvalue())["features"]
    read_features(features, about["crs"] or "", document.reading, links)


def _chosen_layer(layers: list[tuple[str, str | None]], reading: Reading, links: Links) -> str:
    """The one that was asked for, or else the only one that may have lines."""
    names = [name for name, kind in layers if kind and ("Line" in kind or "Unknown" in kind)]
    if reading.layer is not None:
        names = [name for name, _ in layers if name.casefold() == reading.layer.casefold()]
    if len(names) != 1:
        choices = listed([name for name, _ in layers])
        raise links.error(None, f"choose one layer of lines with --layer. It has {choices}.")
    if len(layers) > 1 and reading.layer is None:
        links.notices.append(f"Read only the layer {quoted(names[0])}. For another, give --layer.")
    return names[0]
