"""The network, with its weakest elements, its new links and its key nodes marked."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.lines import Line2D

from gpurel.model.arrays import FloatArray, IntArray
from gpurel.model.words import counted
from gpurel.output.plots.bars import MOST_NUMBERED
from gpurel.output.plots.labels import Labels
from gpurel.output.plots.layout import lay_out
from gpurel.output.plots.panel import (
    BLUE,
    GREEN,
    GREY,
    MOST_VECTORS,
    RED,
    WIDTH,
    Panel,
    Ranking,
    add_legend,
)
from gpurel.output.plots.supply import draw_outages
from gpurel.output.tables.supply import harm
from gpurel.records.results import ResultData
from gpurel.records.topology import Topology

_MOST_NAMED = 70
_MOST_KEY_NAMES = 12
_MOST_DOTS = 1500
_MOST_BADGES_OF_A_GROUP = 6


def map_panel(result: ResultData, topology: Topology, ranking: Ranking) -> Panel:
    chart, network = _Chart(result, topology, ranking), topology.network
    noun = result._record.criterion.element
    caption = "The layout comes from the links alone, and is not a map."
    if chart.placed:
        guessed = counted(network.node_count - chart.placed, "node")
        caption = "Nodes are at their own coordinates"
        caption += "." if chart.placed == network.node_count else f", but for {guessed} with none."
    if result._nodes:
        caption += " A node's colour is its time without supply. Grey ones have only a bound."
    if ranking.rows:
        caption += f" The heavier the mark, the more downtime that {noun} causes."
        caption += " A group's members share its number." * any("risk" in r for r in ranking.rows)
    elif result._record.command not in ("design", "supply"):
        caption += " No weak link is marked: gpurel availability --importance ranks them."
    title = f"The network and its weakest {noun}s" if ranking.rows else "The network"
    title = "Time without supply" if result._nodes else title
    across, up = np.ptp(chart.places, axis=0) * [1, chart.stretch]
    shape = float(np.clip(across / max(up, 1e-99), 0.7, 3))
    width = 2 * WIDTH if shape > 1.3 and network.node_count > _MOST_NAMED else WIDTH
    height = min(6.4, 1 + width / shape)
    return Panel(
        title, caption, chart.draw, height, width if shape > 1 else WIDTH * (1 + shape) / 2
    )


def _marked_by(row: Mapping[str, Any]) -> list[list[str]]:
    """The ends of an element, or of each member of a group. A node is both ends."""
    if "risk" in row:
        return [*row["edges"], *([node, node] for node in row["nodes"])]
    return [[row["node"]] * 2 if "node" in row else [row["source"], row["target"]]]


class _Chart:
    def __init__(self, result: ResultData, topology: Topology, ranking: Ranking) -> None:
        self._result, self._network = result, (network := topology.network)
        self.places, self.placed = lay_out(network)
        self._is_on_earth = bool(self.placed) and network.coordinates.are_degrees
        # A degree of longitude shrinks away from the equator.
        middle = (self.places[:, 1].min() + self.places[:, 1].max()) / 2
        self.stretch = 1 / max(0.2, math.cos(math.radians(middle))) if self._is_on_earth else 1.0
        criterion = result._record.criterion
        self._sources, self._terminals = map(
            self._numbers, (criterion.sources, criterion.terminals)
        )
        self._added = self._numbers([name for link in result.added for name in link]).reshape(-1, 2)
        shares = np.array([row["downtime_share"]["value"] for row in ranking.rows])
        marks = list(map(_marked_by, ranking.rows))
        sizes = np.array(list(map(len, marks)), int)
        self._weights = np.repeat(shares / shares.max() if shares.any() else shares, sizes)
        ends = [end for each in marks for pair in each for end in pair]
        self._weak, self._firsts = self._numbers(ends).reshape(-1, 2), np.cumsum(sizes) - sizes
        # Marks thin out as they grow in number.
        self._pen = float(np.clip(25 / math.sqrt(network.edge_count), 0.15, 1.1))
        self._heaviest = 4.0 if len(self._weak) < 100 else 1.8

    def draw(self, axes: Axes) -> None:
        network, places = self._network, self.places
        lines = self._segments(network.ends)[0]
        # One line with gaps is drawn many times faster than a line for each link.
        gapped = np.concatenate([lines, np.full((len(lines), 1, 2), np.nan)], axis=1)
        is_raster = network.edge_count > MOST_VECTORS
        axes.plot(
            *gapped.reshape(-1, 2).T, color="#9aa3ad", linewidth=self._pen, rasterized=is_raster
        )
        if self._result._nodes:
            draw_outages(axes, self._result, places)
        elif network.node_count <= _MOST_DOTS:
            self._dots(axes, np.arange(len(places)), "o", GREY, 3.2 * self._pen)
        keys = self._draw_weak(axes) | self._draw_key_parts(axes)
        if keys:
            below = {"loc": "upper center", "bbox_to_anchor": (0.5, 0), "frameon": False}
            add_legend(axes, list(keys.values()), list(keys), ncols=len(keys), **below)
        margin = 0.07 * np.ptp(places, axis=0).max()
        (left, bottom), (right, top) = places.min(axis=0) - margin, places.max(axis=0) + margin
        axes.set(xlim=(left, right), ylim=(bottom, top), aspect=self.stretch)
        axes.set_axis_off()
        self._label(axes)

    def _draw_weak(self, axes: Axes) -> dict[str, Line2D]:
        if not len(self._weak):
            return {}
        is_node = self._weak[:, 0] == self._weak[:, 1]
        widths = self._heaviest * (0.25 + 0.75 * self._weights)
        lines, owners = self._segments(self._weak[~is_node])
        axes.add_collection(
            LineCollection(
                list(lines),
                colors=RED,
                linewidths=widths[~is_node][owners].tolist(),
                capstyle="round",
                zorder=3,
                rasterized=len(lines) > MOST_VECTORS,
            )
        )
        x, y = self.places[self._weak[is_node, 0]].T
        axes.scatter(x, y, s=(2.6 * widths[is_node]) ** 2, color=RED, zorder=5)
        return {f"Causes the most {harm(self._result)}": Line2D([], [], color=RED, linewidth=3)}

    def _draw_key_parts(self, axes: Axes) -> dict[str, Line2D]:
        keys = {}
        for line in self._segments(self._added)[0]:
            (keys["New link"],) = axes.plot(*line.T, "--", color=GREEN, linewidth=2.5, zorder=3)
        kinds = {"Source": (self._sources, "s", GREEN), "Terminal": (self._terminals, "^", BLUE)}
        for name, (nodes, marker, colour) in kinds.items():
            if len(nodes):
                size = 8 if len(nodes) < 100 else 3 if len(nodes) < _MOST_DOTS else 1
                keys[name] = self._dots(axes, nodes, marker, colour, size)
        return keys

    def _label(self, axes: Axes) -> None:
        network, places = self._network, self.places
        labels = Labels(axes, places, self.stretch)
        kinds = self._sources, self._added.ravel(), self._terminals
        # A few names out of thousands would only hide the map.
        key = [node for nodes in kinds if len(nodes) <= _MOST_NAMED for node in nodes]
        key = key[:_MOST_KEY_NAMES]
        named = dict.fromkeys(key)
        if network.node_count <= _MOST_NAMED:
            named |= dict.fromkeys([*self._weak.ravel(), *range(network.node_count)])
        for node in named:
            labels.keep_clear(places[node])
        ranks = np.searchsorted(self._firsts, np.arange(len(self._weak)), "right")
        for place in np.flatnonzero(ranks <= MOST_NUMBERED).tolist():
            number, ends = int(ranks[place]), self._weak[place]
            if place - self._firsts[number - 1] >= _MOST_BADGES_OF_A_GROUP:
                continue
            is_wrapped = len(self._segments(ends[None])[0]) > 1
            labels.add_badge(number, places[ends[0]] if is_wrapped else places[ends].mean(axis=0))
        for node in named:
            name = network.names[node]
            labels.add_name(network.labels.get(name, name), places[node], is_key=node in key)

    def _segments(self, ends: IntArray) -> tuple[FloatArray, IntArray]:
        """With each one's row of `ends`. A link over the date line leaves by both sides."""
        lines = self.places[ends]
        across = lines[:, 1, 0] - lines[:, 0, 0]
        wrapped = np.flatnonzero(self._is_on_earth & (abs(across) > 180))
        turns, halves = 360 * np.sign(across[wrapped]), lines[wrapped]
        lines[wrapped, 1, 0] -= turns
        halves[:, 0, 0] += turns
        return np.concatenate([lines, halves]), np.r_[np.arange(len(ends)), wrapped]

    def _dots(self, axes: Axes, nodes: IntArray, marker: str, colour: str, size: float) -> Line2D:
        style: dict[str, Any] = {"color": colour, "markersize": size, "markeredgewidth": 0}
        style["rasterized"] = len(nodes) > MOST_VECTORS
        return axes.plot(*self.places[nodes].T, marker, zorder=4, **style)[0]

    def _numbers(self, names: Sequence[str]) -> IntArray:
        return np.array([self._network.find_node(name) for name in names], np.int64)
