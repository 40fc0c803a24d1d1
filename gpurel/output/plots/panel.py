"""One plot, and the look that all plots share. A user's text goes through `as_text`."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import cache
from typing import Any, Literal

import numpy as np
from matplotlib import font_manager
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.ticker import FuncFormatter, NullLocator

from gpurel.model.arrays import FloatArray
from gpurel.model.words import printable, shortened
from gpurel.records.results import Rows

# Okabe and Ito's colours, which colour-blind readers can tell apart.
COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000")
BLUE, RED, GREEN = COLOURS[:3]
GREY = "#5b6570"
GRID = "#e4e7ea"

WIDTH = 6.4
# A smaller range of values reads better on a plain scale.
LOG_RANGE = 100
MOST_VECTORS = 3000
"""With more marks than this, a vector file would be large and slow to open."""

_DASHES = ("-", "--", ":", "-.")
_RAISED = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")
_MOST_MARKERS = 45
_LONGEST_NAME = 46


@dataclass(frozen=True)
class Panel:
    title: str
    caption: str
    """How to read it. A page shows this, and a sheet of plots does not."""
    draw: Callable[[Axes], None]
    height: float = 3.8
    width: float = WIDTH
    """Both are in inches. One that is wider than usual has a row to itself."""

    def draw_on(self, axes: Axes) -> None:
        axes.spines[["top", "right"]].set_visible(False)
        axes.tick_params(labelsize=9)
        axes.set_axisbelow(True)
        self.draw(axes)


@dataclass(frozen=True)
class Ranking:
    rows: Rows = ()
    """Of `importance`, the weakest first. It has those that surely cause a fair share."""
    is_own: bool = False
    """Whether it is the result's, and not from a short run."""
    assumed_chance: float | None = None
    """That an element is down, where the result has no rates to say."""


@dataclass(frozen=True)
class Curve:
    """NaN is a value that is not known."""

    name: str
    x: FloatArray
    y: FloatArray
    low: FloatArray
    high: FloatArray


def draw_curves(axes: Axes, curves: Sequence[Curve], *, may_be_log: bool = True) -> None:
    """Each is a line in its band. On a log scale, a band that reaches 0 runs off the bottom."""
    values = np.concatenate([np.where(curve.y > 0, curve.y, curve.high) for curve in curves])
    values = values[np.isfinite(values) & (values > 0)]
    is_log = may_be_log and len(values) > 0 and values.max() / LOG_RANGE > values.min()
    floor = max(values.min() / 3, 1e-307) if is_log else 0
    if is_log:
        make_log(axes, "y")
    lines = []
    for place, curve in enumerate(curves):
        colour, dashes = COLOURS[place % len(COLOURS)], _DASHES[place % len(_DASHES)]
        low, high = np.maximum(curve.low, floor), np.maximum(curve.high, floor)
        if len(curve.x) == 1:
            axes.vlines(curve.x, low, high, color=colour, alpha=0.3, linewidth=6)
        axes.fill_between(
            curve.x,
            low,
            high,
            where=(curve.high > 0).tolist(),
            color=colour,
            alpha=0.22,
            linewidth=0,
        )
        y = np.where(curve.y > 0, curve.y, np.nan) if is_log else curve.y
        marker = "o" if len(y) <= _MOST_MARKERS else None
        lines += axes.plot(curve.x, y, dashes, color=colour, marker=marker, markersize=3)
    axes.set_ylim(bottom=floor, top=values.max() * 3 if is_log else None)
    axes.grid(color=GRID)
    if len(curves) > 1:
        add_legend(axes, lines, [curve.name for curve in curves])


def add_legend(axes: Axes, handles: Sequence[Artist], names: Sequence[str], **place: Any) -> None:
    # Matplotlib leaves out a label that starts with an underscore.
    legend = axes.legend(handles, [" "] * len(names), fontsize=9, framealpha=0.85, **place)
    for text, name in zip(legend.get_texts(), map(short_name, names), strict=True):
        text.set(text=name, **as_text([name]))


def make_log(axes: Axes, name: Literal["x", "y"]) -> None:
    """With few ticks and no formulas, which are most of what a plot costs to draw."""
    axes.set(**{f"{name}scale": "log"})
    axis = axes.xaxis if name == "x" else axes.yaxis
    axis.set_minor_locator(NullLocator())
    axis.set_major_formatter(FuncFormatter(lambda value, _: _power_of_ten(value)))


def _power_of_ten(value: float) -> str:
    if 1e-3 <= value < 1e6 or value <= 0:
        return f"{value:,.6g}"
    return "10" + f"{np.log10(value):.0f}".translate(_RAISED)


def with_commas() -> FuncFormatter:
    return FuncFormatter(lambda value, _: f"{value:,.10g}")


def short_name(name: str, most: int = _LONGEST_NAME) -> str:
    return shortened(printable(name), most)


def as_text(texts: Iterable[str]) -> dict[str, Any]:
    """Keywords that draw these as they are: with no formula after a $, in fonts that have them."""
    usual = font_manager.findfont(font_manager.FontProperties())
    missing = {ord(each) for text in texts for each in text if each > "~"} - _characters(usual)
    families = [*font_manager.FontProperties().get_family()]
    for font in font_manager.fontManager.ttflist if missing else ():
        # Matplotlib's last resort has a box for every character.
        is_plain = font.style == "normal" and font.weight == 400 and "Last Resort" not in font.name
        if missing and is_plain and missing & _characters(font.fname):
            families.append(font.name)
            missing -= _characters(font.fname)
    return {"parse_math": False, "usetex": False, "fontfamily": families}


@cache
def _characters(font_file: str) -> frozenset[int]:
    try:
        return frozenset(font_manager.get_font(font_file).get_charmap())
    except (OSError, RuntimeError):
        return frozenset()
