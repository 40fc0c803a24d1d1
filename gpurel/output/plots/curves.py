"""The plots of `lifetime` and `signature`."""

from collections.abc import Iterator, Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from gpurel.output.plots.panel import Curve, Panel, as_text, draw_curves, short_name, with_commas
from gpurel.records.results import ResultData, Rows

_MEASURES = {
    "reliability": ("Survival", "Chance of still being up", "The network is never repaired."),
    "failure_probability": (
        "Failure",
        "Chance of having failed",
        "One minus the survival, which shows the early risk.",
    ),
    "density": ("Density", "Failures an hour", "When a new network is likeliest to fail."),
    "hazard": (
        "Hazard",
        "Failures an hour, if still up",
        "The risk to one that has lasted so far.",
    ),
}


def lifetime_panels(results: Mapping[str, ResultData]) -> Iterator[Panel]:
    timed = {
        name: sorted(result.curve, key=lambda row: row["t"])
        for name, result in results.items()
        if result.curve
    }
    for measure, (title, label, caption) in _MEASURES.items() if timed else ():
        curves = [
            _curve(name, [row["t"] for row in rows], [row[measure] for row in rows])
            for name, rows in timed.items()
        ]
        is_log = measure == "failure_probability"
        yield Panel(title, caption, partial(_draw, curves, "Hours", label, is_log), height=3.4)
    curves = [
        _curve(name, [row["working"] for row in rows], [_exactly(row) for row in rows])
        for name, result in results.items()
        if (rows := result.outputs[1:])
    ]
    if curves:
        draw = partial(_draw_by_count, curves, "Outputs that must work", "Mean hours")
        yield Panel("Outputs", "The mean time until fewer outputs than this work.", draw)


def signature_panel(rows: Rows) -> Panel:
    """Of more than two types, the two largest are drawn."""
    last = rows[-1]["working"]
    drawn = sorted(last, key=lambda name: -last[name])[:2]
    held = [name for name in last if name not in drawn]
    rows = [row for row in rows if all(row["working"][name] == last[name] for name in held)]
    labels = [f"Working {short_name(name)}" for name in drawn]
    counts = [[row["working"][name] for row in rows] for name in drawn]
    curve = _curve("", counts[0], [row["probability"] for row in rows])

    def draw_grid(axes: Axes) -> None:
        grid = np.full([last[name] + 1 for name in drawn], np.nan)
        grid[tuple(counts)] = curve.y
        image = axes.imshow(grid.T, "Blues", origin="lower", aspect="auto", vmin=0, vmax=1)
        axes.figure.colorbar(image, ax=axes, label="Chance of being up")
        for axis, label in zip((axes.xaxis, axes.yaxis), labels, strict=True):
            axis.set_major_locator(MaxNLocator(integer=True))
            axis.set_label_text(label, **as_text([label]))

    draw_line = partial(_draw_by_count, [curve], labels[0], "Chance of being up")
    title = "Survival signature" + ", with all of the other types working" * bool(held)
    caption = "The chance of being up, given how many elements of each type work."
    return Panel(title, caption, draw_grid if len(drawn) == 2 else draw_line, height=4.4)


def _exactly(row: Mapping[str, Any]) -> dict[str, float | None]:
    return dict.fromkeys(("value", "low", "high"), row["mean_time_at_least"])


def _curve(name: str, x: Sequence[float], cells: Rows) -> Curve:
    ends = (np.array([cell[end] for cell in cells], float) for end in ("value", "low", "high"))
    return Curve(name, np.array(x, float), *ends)


def _draw(curves: list[Curve], across: str, up: str, may_be_log: bool, axes: Axes) -> None:
    draw_curves(axes, curves, may_be_log=may_be_log)
    axes.xaxis.set_major_formatter(with_commas())
    axes.locator_params(axis="x", nbins=6)
    axes.set_xlim(left=0)
    axes.set_xlabel(across, **as_text([across]))
    axes.set_ylabel(up)


def _draw_by_count(curves: list[Curve], across: str, up: str, axes: Axes) -> None:
    _draw(curves, across, up, False, axes)
    axes.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
