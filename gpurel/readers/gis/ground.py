"""What a layer's coordinates mean in metres on the ground."""

import re
from dataclasses import dataclass

import numpy as np

from gpurel.model.arrays import FloatArray
from gpurel.model.coordinates import EARTH_KM

_DEGREES = re.compile(r"CRS:?8[34]|EPSG:+(?:4326|4258|4269|4283|4490|4674|4979)$|^GEOG")
# Its metres are true only at the equator.
_WEB_MERCATOR = re.compile(r"EPSG:+(?:3857|900913)$|Pseudo.Mercator|Mercator_Auxiliary")
_MERCATOR_RADIUS = 6_378_137
_EARTH = 1000 * EARTH_KM


@dataclass(frozen=True)
class Ground:
    metres: float | None
    """In a unit of a projection. None for degrees."""
    is_mercator: bool = False

    @classmethod
    def of(cls, crs: str, fit_degrees: bool, notices: list[str]) -> "Ground":
        if _DEGREES.search(crs) or (not crs and fit_degrees):
            return cls(None)
        if _WEB_MERCATOR.search(crs):
            return cls(1, True)
        if crs and (found := _by_pyproj(crs)):
            return found
        cause = "pyproj is not installed or does not know" if crs else "the layer does not name"
        notices.append(f"The coordinates are taken to be in metres, since {cause} their system.")
        return cls(1)

    def in_space(self, points: FloatArray) -> FloatArray:
        """In metres, so that points lie as far apart as on the ground, unless that is very far."""
        if self.is_mercator:
            east, north = points.T / _MERCATOR_RADIUS
            north = np.arctan(np.sinh(north.clip(-20, 20)))
        elif self.metres is None:
            east, north = np.radians(points.T)
        else:
            return np.pad(points * self.metres, ((0, 0), (0, 1)))
        axes = np.cos(north) * np.cos(east), np.cos(north) * np.sin(east), np.sin(north)
        return np.asarray(_EARTH * np.column_stack(axes))

    def kilometres(self, chords: FloatArray) -> FloatArray:
        if self.metres is None or self.is_mercator:
            return 2 * EARTH_KM * np.arcsin(np.minimum(1, chords / (2 * _EARTH)))
        return chords / 1000


def _by_pyproj(crs: str) -> Ground | None:
    try:
        import pyproj
    except ImportError:
        return None
    try:
        system = pyproj.CRS(crs)
    except pyproj.exceptions.CRSError:
        return None
    return Ground(None if system.is_geographic else system.axis_info[0].unit_conversion_factor)
