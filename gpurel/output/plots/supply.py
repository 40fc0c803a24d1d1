"""Each node's outage on a map, and the chance of losing more than each demand."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import LogNorm
from matplotlib.ticker import FuncFormatter, LogLocator, NullLocator

from gpurel.model.arrays import FloatArray
from gpurel.model.units import HOURS_A_YEAR
from gpurel.output.numbers import duration
from gpurel.output.plots.panel import (
    GREY,
    MOST_VECTORS,
    Curve,
    Panel,
    as_text,
    draw_curves,
    make_log,
)
from gpurel.output.tables.supply import with_unit
from gpurel.records.results import ResultData

# Colours span at most this factor, so that a few very safe nodes do not use them all up.
_WIDEST_RANGE = 1e4


def draw_outages(axes: Axes, result: ResultData, places: FloatArray) -> None:
    """The worst are drawn last, and larger where nodes are many, so that they show."""
    down = result._nodes.estimates("unavailability")
    hours, is_known = HOURS_A_YEAR * down.value, down.supported
    size = float(np.clip(60_000 / len(hours), 0.8, 45))
    style: dict[str, Any] = {
        "linewidths": 0,
        "rasterized": len(hours) > MOST_VECTORS,
        "zorder": 3.5,
    }
    x, y = places.T
    axes.scatter(x[~is_known], y[~is_known], s=size / 2, color=GREY, **style)
    order = np.flatnonzero(is_known)[np.argsort(hours[is_known])]
    if not (shown := hours[order]).any():
        return
    most = shown[-1]
    least = min(most / 2, max(np.quantile(shown[shown > 0], 0.02), most / _WIDEST_RANGE))
    scale, shown = LogNorm(least, most), np.maximum(shown, least)
    sizes = size * (1 + (size < 10) * 3 * np.asarray(scale(shown)) ** 6 * (most > 10 * least))
    dots = axes.scatter(x[order], y[order], s=sizes, c=shown, norm=scale, cmap="viridis_r", **style)
    bar = axes.figure.colorbar(
        dots, ax=axes, shrink=0.7, extend="min", label="Without supply, a year"
    )
    bar.ax.yaxis.set_major_locator(LogLocator(subs=(1,) if most > 100 * least else (1, 2, 5)))
    bar.ax.yaxis.set_minor_locator(NullLocator())
    bar.ax.yaxis.set_major_formatter(FuncFormatter(lambda value, _: duration(value)))
    bar.ax.tick_params(labelsize=9)


def exceedance_panel(result: ResultData) -> Panel:
    rows = [row for row in result.exceedance_curve if row["demand"] > 0]
    limits = np.array([row["demand"] for row in rows])
    value, low, high = (
        np.array([row["probability"][end] for row in rows]) for end in ("value", "low", "high")
    )
    value[[not row["probability"].get("supported", True) for row in rows]] = np.nan

    def draw(axes: Axes) -> None:
        make_log(axes, "x")
        draw_curves(axes, [Curve("", limits, value, low, high)])
        label = with_unit("Demand cut off,", result).rstrip(",")
        axes.set_xlabel(label, **as_text([label]))
        axes.set_ylabel("Chance of losing more")

    caption = "The share of the time in which more than this is cut off. A band is an interval."
    return Panel("Large losses", caption, draw)
