"""Puts each label of a map where it hides no other."""

import math
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from gpurel.model.arrays import FloatArray
from gpurel.output.plots.panel import GREY, RED, as_text, short_name

_NAME_SIZE = 7.5
_BADGE_SIZE = 8
_LONGEST_NAME = 22
_ANGLES = [math.radians(degrees) for degrees in (90, 270, 0, 180, 45, 135, 315, 225)]


class Labels:
    """It works in points, and from the size of the axes before the figure is laid out."""

    def __init__(self, axes: Axes, places: FloatArray, stretch: float) -> None:
        self._axes = axes
        spans = np.ptp(places, axis=0) * [1, stretch]
        room = np.array(axes.bbox.size) * 72 / axes.figure.dpi
        self._scale = np.array([1, stretch]) / (spans / room).max()
        self._taken: list[FloatArray] = []

    def keep_clear(self, point: FloatArray) -> None:
        self._taken.append(np.r_[point * self._scale, 2.5, 2.5])

    def add_badge(self, number: int, point: FloatArray) -> None:
        offset = self._free_offset(point, np.array([8.0, 8.0]), (6, 20, 34))
        self._write(
            str(number),
            point,
            np.zeros(2) if offset is None else offset,
            fontsize=_BADGE_SIZE,
            fontweight="bold",
            color="white",
            bbox={"boxstyle": "circle,pad=0.2", "facecolor": RED, "edgecolor": "white"},
            arrowprops={
                "arrowstyle": "-",
                "color": RED,
                "linewidth": 0.8,
                "shrinkA": 0,
                "shrinkB": 0,
            },
            zorder=7,
        )

    def add_name(self, name: str, point: FloatArray, *, is_key: bool) -> None:
        """One that finds no room is left out, unless it is a key node."""
        text = short_name(name, _LONGEST_NAME)
        half = np.array([0.3 * len(text), 0.55]) * _NAME_SIZE
        offset = self._free_offset(point, half, (3.5, 8))
        if offset is None and not is_key:
            return
        self._write(
            text,
            point,
            np.array([0, 8.0]) if offset is None else offset,
            fontsize=_NAME_SIZE,
            color="black" if is_key else GREY,
            bbox={"boxstyle": "square,pad=0", "facecolor": "white", "alpha": 0.6, "linewidth": 0},
            zorder=6,
            **as_text([text]),
        )

    def _write(self, text: str, point: FloatArray, offset: FloatArray, **style: Any) -> None:
        self._axes.annotate(
            text,
            tuple(point),
            tuple(offset),
            textcoords="offset points",
            ha="center",
            va="center",
            in_layout=False,
            **style,
        )

    def _free_offset(
        self, point: FloatArray, half: FloatArray, gaps: tuple[float, ...]
    ) -> FloatArray | None:
        taken = np.array(self._taken).reshape(-1, 4)
        for gap in gaps:
            for angle in _ANGLES:
                offset = np.array([math.cos(angle), math.sin(angle)]) * (half + gap)
                centre = point * self._scale + offset
                if not (abs(taken[:, :2] - centre) < taken[:, 2:] + half).all(axis=1).any():
                    self._taken.append(np.r_[centre, half])
                    return np.asarray(offset)
        return None
