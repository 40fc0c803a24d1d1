"""A few named figures with their intervals: elements, pairs, blocks, or whole results."""

import math
from collections.abc import Iterator, Mapping, Sequence
from decimal import Decimal

from matplotlib.axes import Axes
from matplotlib.ticker import FuncFormatter

from gpurel.formulas.estimates import Estimate, is_unresolved
from gpurel.model.words import share
from gpurel.output.numbers import number
from gpurel.output.plots.panel import (
    BLUE,
    GRID,
    LOG_RANGE,
    RED,
    Panel,
    Ranking,
    as_text,
    make_log,
    short_name,
)
from gpurel.output.tables.designs import worst_blocks_first
from gpurel.output.tables.elements import as_weak_as_the_first, pair_name, worst_pairs_first
from gpurel.records.results import ResultData

_BADGES = "①②③④⑤⑥⑦⑧⑨⑩"
MOST_NUMBERED = len(_BADGES)

_MOST_BARS = 12
_LABELS = {
    "unavailability": "Unavailability",
    "mttf": "Mean hours to failure",
    "demand_not_served": "Demand not served",
}

_Bar = tuple[str, Estimate]
"""Its value is NaN if only its ends are known."""


def weakest_panel(ranking: Ranking, noun: str) -> Panel:
    bars = [
        (f"{row['name']} {badge}", Estimate._from_dict(row["downtime_share"]))
        for badge, row in zip(_BADGES, ranking.rows, strict=False)
    ]
    what = "Unserved demand" if "demand_not_served" in ranking.rows[0] else "Downtime"
    title, label = f"The weakest {noun}s", f"{what} saved if it never failed"
    if (ties := len(as_weak_as_the_first(ranking.rows))) > len(bars):
        title = f"{len(bars)} of the {ties:,} weakest {noun}s"
    if ranking.assumed_chance:
        label += f",\nwith each {noun} down {share(ranking.assumed_chance)} of the time"
    caption = "All the members of a cut get its share, so the shares can add up to over 100%."
    if not ranking.is_own:
        caption += " They come from a short run of their own."
    return _panel(title, caption, label, bars, is_share=True)


def part_panels(result: ResultData) -> Iterator[Panel]:
    """For the parts that an analysis gives figures of their own."""
    label = _LABELS["unavailability"]
    if pairs := worst_pairs_first(result.pairs)[:_MOST_BARS]:
        bars = [(pair_name(result, row), _chance(row["unavailability"])) for row in pairs]
        yield _panel("Pairs", "Those that add most to the weighted mean come first.", label, bars)
    if blocks := worst_blocks_first(result.blocks)[:_MOST_BARS]:
        bars = [(row["name"], _chance(row["indices"]["unavailability"])) for row in blocks]
        yield _panel("Blocks", "The system is down while any block is.", label, bars)
    for index, label in _LABELS.items():
        if {index, f"{index}_before"} <= set(result.indices):
            bars = [("Before", result.indices[f"{index}_before"]), ("After", result.indices[index])]
            yield _panel(
                "What the design gains", "The network as it is, and as proposed.", label, bars
            )
    if result.bounds:
        bars = [("This network", _figures(result, "unavailability")[0])]
        limits = [float(1 - Decimal(end)) for end in result._record.details["require"]]
        caption = "The unavailability is certain to be in this range."
        caption += " A dashed line marks what is required." * bool(limits)
        yield _panel("Guaranteed bounds", caption, _LABELS["unavailability"], bars, limits=limits)


def index_panels(results: Mapping[str, ResultData]) -> Iterator[Panel]:
    for index, label in _LABELS.items():
        if bars := [(name, e) for name, each in results.items() for e in _figures(each, index)]:
            yield _panel(label, "A black line spans each interval.", label, bars)


def _figures(result: ResultData, index: str) -> list[Estimate]:
    """One, or none if the result lacks it."""
    if ends := result.bounds.get(index):
        return [Estimate(ends["low"] if ends["low"] == ends["high"] else math.nan, **ends)]
    if found := result.indices.get(index):
        return [_chance(found.to_dict()) if index == "unavailability" else found]
    return []


def _chance(ends: Mapping[str, float | None]) -> Estimate:
    found = Estimate._from_dict(ends)
    return Estimate(math.nan, found.low, found.high) if is_unresolved(found) else found


def _panel(
    title: str,
    caption: str,
    label: str,
    bars: Sequence[_Bar],
    *,
    is_share: bool = False,
    limits: Sequence[float] = (),
) -> Panel:
    """A bar's length means nothing on a log scale, so there it is a dot."""
    written = share if is_share else lambda value: number(value, 3)
    sizes = [end for _, bar in bars for end in (bar.value, bar.high) if 0 < end < math.inf]
    sizes = [*sizes, *filter(None, limits)] or [1]
    is_log = max(sizes) / LOG_RANGE > min(sizes) and not is_share
    least, most = max(min(sizes) / 3, 1e-307) * is_log, max(sizes)

    def draw(axes: Axes) -> None:
        if is_log:
            make_log(axes, "x")
        else:
            axes.xaxis.set_major_formatter(FuncFormatter(lambda value, _: written(value)))
            axes.locator_params(axis="x", nbins=4)
        # A sheet may give it more height than it asked for.
        thickness = min(0.62, 0.3 * len(bars) * axes.figure.dpi / axes.bbox.height)
        for place, (_, bar) in enumerate(bars):
            low, value, high = (
                min(max(end, least), most) for end in (bar.low, bar.value, bar.high)
            )
            if math.isnan(bar.value):
                text = f"{written(bar.low)} to {written(bar.high)}"
            elif is_log:
                text = written(bar.value)
                axes.plot(value, place, "o", color=BLUE)
            else:
                text = written(bar.value)
                axes.barh(place, value, thickness, color=RED if is_share else BLUE, alpha=0.85)
            if bar.low < bar.high:
                axes.plot([low, high], [place] * 2, "|-", color="black", linewidth=1.2)
            axes.annotate(
                text, (high, place), (6, 0), textcoords="offset points", va="center", size=9
            )
        for limit in limits:
            axes.axvline(max(limit, least), color=RED, linestyle="--")
            axes.text(max(limit, least), -0.58, " required", color=RED, va="top", size=9)
        names = [short_name(name) for name, _ in bars]
        axes.set_yticks(range(len(bars)), names, **as_text(names))
        axes.tick_params(axis="y", length=0)
        axes.grid(axis="x", color=GRID)
        edge = most * min(1e3, (most / least) ** 0.15) if is_log else 1.2 * most
        axes.set(xlim=(least, edge), ylim=(len(bars) - 0.4, -0.6), xlabel=label)

    return Panel(title, caption, draw, height=1.2 + 0.3 * len(bars))
