"""Where a source draws its nodes. A bad value is passed over, and its node has no place."""

import math
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any
from unicodedata import normalize

from gpurel.model.arrays import TextArray

_LONGITUDES = ("longitude", "lon", "lng", "long")
_LATITUDES = ("latitude", "lat")
_POINTS = ("pos", "position", "coordinates", "graphics")
_LINE = re.compile(r"LINESTRING\s*\(+\s*([^\s,]+) ([^\s,]+).*,\s*([^\s,]+) ([^\s,)]+)[^,]*$")

EARTH_KM = 6371.0088
"""Its mean radius."""
SHAPE = "geometry"
"""The column with each link's course, as GeoJSON."""
KEYS = frozenset([*_LONGITUDES, *_LATITUDES, *_POINTS, "x", "y"])


@dataclass
class Coordinates:
    points: dict[str, tuple[float, float]] = field(default_factory=dict)
    """By the node's name. The second number rises up the page."""
    may_be_degrees: bool = False
    crs: str = ""
    """The name of their projection, if a GIS gave one."""

    @classmethod
    def of_table(
        cls, names: Sequence[str], columns: Mapping[str, TextArray]
    ) -> "Coordinates | None":
        """From a node table, if it has any."""
        wanted = {key: cells.tolist() for key, cells in columns.items() if key.lower() in KEYS}
        found = cls()
        for name, *row in zip(names, *wanted.values(), strict=True) if wanted else ():
            found.add_from(name, dict(zip(wanted, row, strict=True)))
        return found if found.points else None

    def add(self, node: str, x: Any, y: Any, *, y_falls: bool = False) -> None:
        """Drawing programs count y down the page."""
        try:
            across, up = (float(normalize("NFKC", str(each)).replace(",", ".")) for each in (x, y))
        except ValueError:
            return
        if math.isfinite(across + up) and max(abs(across), abs(up)) < 1e30:
            self.points[node] = across, -up if y_falls else up

    def add_from(self, node: str, data: Mapping[Any, Any]) -> None:
        """From a longitude and a latitude, an x and a y, or a pair such as `pos`."""
        named = {name: value for key, value in data.items() if (name := str(key).lower()) in KEYS}
        if not named:
            return
        east, north, point = (
            next((named[key] for key in keys if key in named), None)
            for keys in (_LONGITUDES, _LATITUDES, _POINTS)
        )
        if east is not None and north is not None:
            self.may_be_degrees = True
            self.add(node, east, north)
        elif "x" in named and "y" in named:
            self.add(node, named["x"], named["y"])
        elif isinstance(point, Mapping):
            self.add_from(node, point)
        elif isinstance(point, Iterable):
            pair = re.findall(r"[^\s,;!()\[\]]+", point) if isinstance(point, str) else list(point)
            if len(pair) >= 2:
                self.add(node, pair[0], pair[1])

    def add_line(self, source: str, target: str, well_known_text: str) -> None:
        """A link's own course, as GIS programs write it, starts and ends at its nodes."""
        if match := _LINE.search(well_known_text):
            self.may_be_degrees = True
            self.add(source, match[1], match[2])
            self.add(target, match[3], match[4])

    @property
    def are_degrees(self) -> bool:
        return self.may_be_degrees and all(
            abs(x) <= 360 and abs(y) <= 90 for x, y in self.points.values()
        )
