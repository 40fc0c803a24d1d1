"""The parts of one GeoJSON feature."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any

from gpurel.readers.links import Links
from gpurel.readers.tables.frames import cell_text

Feature = Mapping[str, Any]


@contextmanager
def laid_out_as_geojson(links: Links) -> Iterator[None]:
    """A file may hold any JSON where a feature should be."""
    try:
        yield
    except (AttributeError, IndexError, KeyError, OverflowError, TypeError) as error:
        raise links.error(None, f"a feature is not laid out as in GeoJSON ({error!r}).") from None


def cells_of(feature: Feature) -> dict[str, str]:
    cells = {str(k): cell_text(v) for k, v in (feature.get("properties") or {}).items()}
    if feature.get("id") is not None:
        cells.setdefault("id", cell_text(feature["id"]))
    return cells


def point_of(feature: Feature) -> list[Any]:
    """Empty unless it is one point. Some programs save each as a multi-point."""
    shape = feature.get("geometry") or {"type": None}
    if shape["type"] == "MultiPoint" and len(shape["coordinates"]) == 1:
        return list(shape["coordinates"][0])
    return list(shape["coordinates"]) if shape["type"] == "Point" else []


def lines_of(shape: Feature) -> Iterator[Any]:
    if shape["type"] == "GeometryCollection":
        yield from (part for each in shape["geometries"] for part in lines_of(each))
    elif shape["type"] in ("LineString", "MultiLineString"):
        parts = [shape["coordinates"]] if shape["type"] == "LineString" else shape["coordinates"]
        yield from (part for part in parts if len(part) > 1)
