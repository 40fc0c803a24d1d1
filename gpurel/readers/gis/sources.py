"""GeoJSON, GeoPandas, and through pyogrio, GeoPackages and shapefiles."""

import io
import json
import re
import warnings
import zipfile
from collections.abc import Callable
from functools import partial
from pathlib import Path, PurePosixPath
from typing import Any

import numpy as np

from gpurel.model.coordinates import KEYS
from gpurel.model.words import listed, quoted
from gpurel.readers.files.document import Document
from gpurel.readers.files.json_text import parse_json
from gpurel.readers.gis.features import Feature, cells_of, laid_out_as_geojson, point_of
from gpurel.readers.gis.ground import Ground
from gpurel.readers.gis.layer import read_features
from gpurel.readers.links import Links
from gpurel.readers.reading import Reading
from gpurel.readers.tables.frames import columns_of_frame, is_a

_GEOPACKAGE, _SHAPEFILE = b"SQLite format 3\0", b"\0\0\x27\x0a"
_SHAPEFILE_PARTS = ".shp", ".shx", ".dbf", ".prj", ".cpg"
_GEOJSON = r'\A\s*+\{(?s:.*?)"type"\s*:\s*"(?:Feature(?:Collection)?|(?:Multi)?LineString)"'

_Layer = tuple[list[Feature], str]
"""Its features, and the name of their coordinate system."""
_Kinds = dict[str, str]
"""The kind of shape that each layer of a file has."""


def is_geojson(text: str) -> bool:
    return not re.search(r'"(?:edges|links)"\s*:\s*\[', text) and bool(re.search(_GEOJSON, text))


def is_gis_file(document: Document) -> bool:
    return document.data.startswith((_GEOPACKAGE, _SHAPEFILE)) or bool(document.zipped(".shp"))


def read_geojson(document: Document, links: Links) -> None:
    read_features(*_parsed(document, links), document.reading, links)


def read_gis_file(document: Document, links: Links) -> None:
    choose = partial(_layer_of_lines, document.reading, links)
    read_features(*_through_gdal(document, links, choose)[0], document.reading, links)


def rows_of_points(document: Document, links: Links) -> list[dict[str, str]]:
    """The cells of each point in any layer, with its coordinates."""

    def choose(kinds: _Kinds) -> list[str]:
        return [name for name, kind in kinds.items() if "Point" in kind or "Unknown" in kind]

    is_text = not is_gis_file(document)
    layers = [_parsed(document, links)] if is_text else _through_gdal(document, links, choose)
    rows = []
    with laid_out_as_geojson(links):
        for features, crs in layers:
            points = [(each, at) for each in features if (at := point_of(each))]
            is_in_degrees = Ground.of(crs, np.zeros((0, 2)), []).metres is None
            keys = ("longitude", "latitude") if is_in_degrees else ("x", "y")
            for feature, at in points:
                cells = {k: v for k, v in cells_of(feature).items() if k.lower() not in KEYS}
                rows.append(cells | dict(zip(keys, map(str, at), strict=False)))
    if not rows:
        raise links.error(None, "there are no points in it.")
    return rows


def has_lines(frame: Any) -> bool:
    is_layer = is_a(frame, "geopandas", "GeoDataFrame") and frame.active_geometry_name in frame
    return is_layer and any("Line" in str(kind) for kind in set(frame.geom_type))


def read_geoframe(frame: Any, reading: Reading, links: Links) -> None:
    columns = columns_of_frame(frame.drop(columns=frame.active_geometry_name))
    features: list[Feature] = [
        {
            "geometry": getattr(shape, "__geo_interface__", None),
            "properties": {name: cells[row] for name, cells in columns.items()},
        }
        for row, shape in enumerate(frame.geometry)
    ]
    read_features(features, frame.crs.to_string() if frame.crs else "", reading, links)


def _parsed(document: Document, links: Links) -> _Layer:
    top = parse_json(document, links)
    if not isinstance(top, dict):
        raise links.error(None, "GeoJSON is an object with a list of features.")
    features = top.get("features", [top if "geometry" in top else {"geometry": top}])
    # Only files from before the standard name a system.
    named = top["crs"].get("properties") if isinstance(top.get("crs"), dict) else None
    return features, str(named.get("name", "")) if isinstance(named, dict) else ""


def _through_gdal(
    document: Document, links: Links, choose: Callable[[_Kinds], list[str]]
) -> list[_Layer]:
    """GDAL gives each layer as GeoJSON. It is shown only the files that it is wanted for."""
    if not is_gis_file(document):
        raise links.error(None, "it is not a GeoPackage or a shapefile.")
    try:
        import pyogrio
    except ImportError:
        cause = "reading it needs pyogrio. Install the extra [gis], or save it as GeoJSON."
        raise links.error(None, cause) from None
    is_shapefile = document.data.startswith(_SHAPEFILE)
    # A shapefile's columns and system lie in other files beside it.
    source = Path(document.name).expanduser() if is_shapefile else _flattened(document)

    def read(layer: str) -> _Layer:
        encoding = document.reading.encoding
        about, ids, shapes, cells = pyogrio.raw.read(source, layer, encoding, return_fids=True)
        text, how = io.BytesIO(), {"driver": "GeoJSON", "geometry_type": "Unknown"}
        pyogrio.raw.write(text, shapes, cells, about["fields"], **how)
        if not about["crs"]:
            links.notices.append(f"{links.name} names no coordinate system. Is a .prj missing?")
        if is_shapefile and not len(about["fields"]):
            links.notices.append(f"{links.name} has no columns. Is its .dbf file missing?")
        features = json.loads(text.getvalue())["features"]
        # GDAL keeps a GeoPackage's key apart from its other columns.
        if key := pyogrio.read_info(source, layer)["fid_column"]:
            for feature, number in zip(features, ids.tolist(), strict=True):
                feature["properties"] = {key: number, **(feature["properties"] or {})}
        return features, about["crs"] or ""

    try:
        with warnings.catch_warnings(action="ignore"):
            kinds = {name: kind or "" for name, kind in pyogrio.list_layers(source).tolist()}
            return list(map(read, choose(kinds)))
    except RuntimeError as error:
        raise links.error(None, f"it cannot be read: {' '.join(str(error).split()):.300}") from None


def _flattened(document: Document) -> bytes:
    """GDAL finds a zipped shapefile only at the top of its archive, so folders are taken out."""
    if not (stems := [name[:-4] for name in document.zipped(".shp")]):
        return document.data
    short = [PurePosixPath(stem).name for stem in stems]
    flat = io.BytesIO()
    with zipfile.ZipFile(flat, "w") as archive:
        for stem, name in zip(stems, short, strict=True):
            layer = name if short.count(name) == 1 else stem.replace("/", " ")
            for member in document.zipped(""):
                if member[:-4] == stem and member[-4:].lower() in _SHAPEFILE_PARTS:
                    archive.writestr(layer + member[-4:], document.member(member).data)
    return flat.getvalue()


def _layer_of_lines(reading: Reading, links: Links, kinds: _Kinds) -> list[str]:
    """The one that was asked for, or else the only one that may have lines."""
    names = with_lines = [n for n, kind in kinds.items() if "Line" in kind or "Unknown" in kind]
    if reading.layer is not None:
        names = [name for name in kinds if name.casefold() == reading.layer.casefold()]
    if len(names) != 1:
        choices = listed(list(kinds))
        raise links.error(None, f"choose one layer of lines with --layer. It has {choices}.")
    if others := [name for name in with_lines if name != names[0]]:
        links.notices.append(
            f"Read only the layer {quoted(names[0])}, but {listed(others)} may have lines too. If "
            "those belong to the same network, this answer is for only a part of it."
        )
    elif len(kinds) > 1 and reading.layer is None:
        links.notices.append(f"The links are from the layer {quoted(names[0])}.")
    return names
