"""The plots of `estimate`. Each takes several results, by name, for a comparison."""

import math
from collections.abc import Iterator, Mapping

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator, PercentFormatter

from gpurel.formulas.estimates import is_unresolved
from gpurel.formulas.indices import estimate_unavailability
from gpurel.kernels.experiments.catalogue import read_samples
from gpurel.model.rates import log_odds
from gpurel.output.numbers import number
from gpurel.output.plots.panel import (
    BLUE,
    GREY,
    GRID,
    Curve,
    Panel,
    draw_curves,
    make_log,
    with_commas,
)
from gpurel.records.record import Record
from gpurel.records.results import ResultData

_MOST_LEVELS = 600
_MOST_PLAIN_LEVELS = 150
_MOST_BARS = 60
_CHANCES = 25
_CHANCES_IF_LARGE = 9
_LARGE = 100_000


def spectrum_panels(results: Mapping[str, ResultData]) -> Iterator[Panel]:
    results = {name: each for name, each in results.items() if len(each.spectrum.levels)}
    if not results:
        return
    first, *others = results.values()
    nouns = {each._record.criterion.element for each in results.values()}
    noun = nouns.pop() if len(nouns) == 1 else "element"
    yield _against_chance(results, noun)
    if first.unavailability_by_level and not others:
        yield _downtime_by_level(first.unavailability_by_level, noun)
    yield _spectrum(results, noun)


def _spectrum(results: Mapping[str, ResultData], noun: str) -> Panel:
    curves = [_spectrum_curve(name, result) for name, result in results.items()]

    def draw(axes: Axes) -> None:
        draw_curves(axes, curves)
        axes.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
        least, most = min(each.x[0] for each in curves), max(each.x[-1] for each in curves)
        if axes.get_yscale() == "log" and most > _MOST_PLAIN_LEVELS and most > 30 * least:
            make_log(axes, "x")
            axes.set_xlim(left=0.9 * max(1, least))
        axes.xaxis.set_major_formatter(with_commas())
        axes.set(xlabel=f"Failed {noun}s, i", ylabel="Chance of being down, Zᵢ")

    caption = f"The chance that the network is down when exactly i {noun}s have failed, at random."
    return Panel("The spectrum", caption + _band(curves), draw)


def _spectrum_curve(name: str, result: ResultData) -> Curve:
    """Low levels matter most, so they are the last to be thinned out."""
    spectrum = result.spectrum
    count = len(spectrum.levels)
    places = np.arange(count)
    if count > _MOST_LEVELS:
        first = int(np.argmax(spectrum.high > 0))
        span = 1, count - first, _MOST_LEVELS // 2
        steps = np.r_[np.geomspace(*span), np.linspace(*span)]
        places = np.unique(first - 1 + steps.round().astype(int))
    columns = spectrum.levels.astype(float), spectrum.z, spectrum.low, spectrum.high
    return Curve(name, *(column[places] for column in columns))


def _against_chance(results: Mapping[str, ResultData], noun: str) -> Panel:
    records = {n: r._record for n, r in results.items()}
    own = {name: record.rates.chance for name, record in records.items() if record.rates.chance}
    half_down = [
        each.spectrum.levels[each.spectrum._place_of_half_down()] / each._record.element_count
        for each in results.values()
    ]
    size = max(record.element_count for record in records.values())
    top = min(0.9, max(2 * max(half_down), 3 / size, *(2 * each for each in own.values())))
    bottom = max(1e-300, min(top / 1e3, 1 / size, *(each / 10 for each in own.values())))
    chances = np.geomspace(bottom, top, _CHANCES if size < _LARGE else _CHANCES_IF_LARGE)
    curves = [
        _unavailabilities(name, record, sorted({*chances.tolist(), min(top, own.get(name, top))}))
        for name, record in records.items()
    ]
    marked = [
        (chance, down.value)
        for name, chance in own.items()
        if (down := results[name].indices["unavailability"]).value and not is_unresolved(down)
    ]

    def draw(axes: Axes) -> None:
        make_log(axes, "x")
        draw_curves(axes, curves)
        for point in marked:
            axes.plot(*point, "o", color="black", markerfacecolor="none", markersize=9)
        if len(marked) == len(results) == 1:
            side = -1 if marked[0][0] > math.sqrt(bottom * top) else 1
            axes.annotate(
                f"your rates: {number(marked[0][1], 3)}",
                marked[0],
                (9 * side, -9 * side),
                textcoords="offset points",
                ha="left" if side > 0 else "right",
                va="center",
                fontsize=9,
                color=GREY,
            )
        label = f"Chance that each {noun} is down (1 \N{MINUS SIGN} its reliability)"
        axes.set(xlabel=label, ylabel="Unavailability")

    caption = f"What better or worse {noun}s would do."
    caption += " A ring marks the rates that were given." * bool(marked) + _band(curves)
    if any(np.isnan(curve.y).any() for curve in curves):
        caption += " The line stops where too few failures were seen to give a value."
    return Panel(f"Unavailability against {noun} reliability", caption, draw)


def _unavailabilities(name: str, record: Record, chances: list[float]) -> Curve:
    sampled = record.levels.estimate(read_samples(record.tallies))
    found = [
        estimate_unavailability(sampled, log_odds(chance), record.confidence) for chance in chances
    ]
    rows = [(np.nan if is_unresolved(each) else each.value, each.low, each.high) for each in found]
    return Curve(name, np.array(chances), *np.array(rows).T)


def _downtime_by_level(shares: Mapping[int, float], noun: str) -> Panel:
    levels = sorted(shares)
    heights = [shares[level] for level in levels]

    def draw(axes: Axes) -> None:
        if len(levels) <= _MOST_BARS:
            axes.bar(levels, heights, color=BLUE, width=0.7)
        else:
            axes.fill_between(levels, heights, step="mid", color=BLUE, linewidth=0)
        axes.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
        axes.xaxis.set_major_formatter(with_commas())
        axes.yaxis.set_major_formatter(PercentFormatter(1))
        axes.grid(axis="y", color=GRID)
        axes.set(xlim=(levels[0] - 0.9, levels[-1] + 0.9), ylim=(0, None))
        axes.set(xlabel=f"Failed {noun}s, i", ylabel="Share of the downtime")

    caption = f"How many {noun}s are out, anywhere in the network, while it is down."
    return Panel("Which levels carry the downtime", caption, draw)


def _band(curves: list[Curve]) -> str:
    is_sampled = any((curve.low < curve.high).any() for curve in curves)
    return " The band is the confidence interval, and may be too narrow to see." * is_sampled
