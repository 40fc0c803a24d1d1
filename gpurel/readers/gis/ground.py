"""What a layer's coordinates mean in metres on the ground."""

import re
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from gpurel.model.arrays import FloatArray
from gpurel.model.coordinates import EARTH_KM

_DEGREES = re.compile(r"CRS:?8[34]|EPSG:+(?:4326|4258|4269|4283|4490|4674|4979)$|^GEOG")
# Its metres are true only at the equator.
_WEB_MERCATOR = re.compile(r"EPSG:+(?:3857|900913)$|Pseudo.Mercator|Mercator_Auxiliary")
_MERCATOR_RADIUS = 6_378_137
_EARTH = 1000 * EARTH_KM
_WORLD_MERCATOR = re.compile(r"EPSG:+3395$|World.Mercator")
_ECCENTRICITY = 0.0818191908426
# A map whose lengths are this close to those on the ground is measured as it is.
_TRUE_TO_SCALE = 0.005
_SAMPLE_POINTS = 100

_Inverse = Callable[[FloatArray], FloatArray]


@dataclass(frozen=True)
class Ground:
    metres: float | None
    """In a unit of a projection. None for degrees."""
    is_mercator: bool = False
    to_radians: _Inverse | None = None
    """For a projection that is not true to scale: its points' longitudes and latitudes."""

    @classmethod
    def of(cls, crs: str, points: FloatArray, notices: list[str]) -> "Ground":
        if _DEGREES.search(crs) or (not crs and fit_degrees(points)):
            return cls(None)
        if _WEB_MERCATOR.search(crs):
            return cls(1, True)
        if _WORLD_MERCATOR.search(crs):
            return cls(1, to_radians=_from_world_mercator)
        if crs and (found := _by_pyproj(crs, points)):
            return found
        cause = "pyproj is not installed or does not know" if crs else "the layer does not name"
        notices.append(
            f"The coordinates are taken to be in metres on the ground, since {cause} their system."
        )
        return cls(1)

    def in_space(self, points: FloatArray) -> FloatArray:
        """In metres, so that points lie as far apart as on the ground, unless that is very far."""
        if self.to_radians:
            return _on_the_ellipsoid(*self.to_radians(points))
        if self.is_mercator:
            east, north = points.T / _MERCATOR_RADIUS
            north = np.arctan(np.sinh(north.clip(-20, 20)))
        elif self.metres is None:
            east, north = np.radians(points.T)
        else:
            return np.pad(points * self.metres, ((0, 0), (0, 1)))
        return _EARTH * _on_a_sphere(east, north)

    def kilometres(self, chords: FloatArray) -> FloatArray:
        if self.metres is None or self.is_mercator or self.to_radians:
            return 2 * EARTH_KM * np.arcsin(np.minimum(1, chords / (2 * _EARTH)))
        return chords / 1000


def fit_degrees(points: FloatArray) -> bool:
    return bool((np.abs(points) <= [360, 90]).all())


def _on_a_sphere(east: FloatArray, north: FloatArray) -> FloatArray:
    return np.column_stack(
        [np.cos(north) * np.cos(east), np.cos(north) * np.sin(east), np.sin(north)]
    )


def _on_the_ellipsoid(east: FloatArray, north: FloatArray) -> FloatArray:
    """That of WGS 84, whose radius at the equator is Mercator's."""
    radii = _MERCATOR_RADIUS / np.sqrt(1 - (_ECCENTRICITY * np.sin(north)) ** 2)
    return np.asarray(radii[:, None] * _on_a_sphere(east, north) * [1, 1, 1 - _ECCENTRICITY**2])


def _from_world_mercator(points: FloatArray) -> FloatArray:
    east, height = points.T / _MERCATOR_RADIUS
    sine = np.zeros(len(points))
    # Each round gains more than two digits.
    for _ in range(8):
        sine = np.tanh(height + _ECCENTRICITY * np.arctanh(_ECCENTRICITY * sine))
    return np.array([east, np.arcsin(sine)])


def _by_pyproj(crs: str, points: FloatArray) -> Ground | None:
    try:
        import pyproj
    except ImportError:
        return None
    try:
        system = pyproj.CRS(crs)
        if system.is_geographic:
            return Ground(None)
        flat = Ground(system.axis_info[0].unit_conversion_factor)
        if not system.is_projected:
            return flat
        projection = pyproj.Proj(system)
    except pyproj.exceptions.ProjError:
        return None

    def to_radians(some: FloatArray) -> FloatArray:
        return np.asarray(np.radians(projection(*some.T.tolist(), inverse=True)))

    sample = points[:: 1 + len(points) // _SAMPLE_POINTS]
    with np.errstate(invalid="ignore"):
        here, *steps = (
            _on_the_ellipsoid(*to_radians(sample + step)) for step in ([0, 0], [1, 0], [0, 1])
        )
        errors = np.abs(np.linalg.norm(np.array(steps) - here, axis=2) / (flat.metres or 1) - 1)
    is_distorted = np.isfinite(errors).all() and (errors > _TRUE_TO_SCALE).any()
    return replace(flat, to_radians=to_radians) if is_distorted else flat
