"""Chooses the plots for a result, and draws them: all on one sheet, or each alone for a page."""

import base64
import io
import textwrap
import warnings
from dataclasses import dataclass
from typing import Any

import matplotlib
from matplotlib.figure import Figure
from matplotlib.layout_engine import ConstrainedLayoutEngine

from gpurel.model.notices import LOGGER
from gpurel.model.words import printable
from gpurel.output.page import Picture
from gpurel.output.plain_words import answer
from gpurel.output.plots.bars import index_panels, part_panels, weakest_panel
from gpurel.output.plots.curves import lifetime_panels, signature_panel
from gpurel.output.plots.network_map import map_panel
from gpurel.output.plots.panel import WIDTH, Panel, Ranking, as_text
from gpurel.output.plots.spectra import spectrum_panels
from gpurel.output.plots.supply import exceedance_panel
from gpurel.records.results import ComparisonData, Rows, Shown

_DOTS_AN_INCH = 150
# Text stays text, a file is the same each time, and a line of a million links fits in Agg.
_SAVING: dict[Any, Any] = {"svg.fonttype": "none", "pdf.fonttype": 42, "svg.hashsalt": "gpurel"}
_SAVING["agg.path.chunksize"] = 10_000
_UNDATED = {"svg": {"Date": None}, "pdf": {"CreationDate": None}, "png": {}}


@dataclass(frozen=True)
class Gallery:
    title_lines: list[str]
    panels: list[Panel]
    weakest: Rows = ()


class _Sheet(Figure):
    def _repr_png_(self) -> bytes:
        """Jupyter shows a plain Figure only once pyplot has been used."""
        return encoded(self, ".png")


def gallery(found: Shown, ranking: Ranking) -> Gallery:
    if isinstance(found, ComparisonData):
        each = found.results
        return Gallery(
            [answer(found)[0]],
            [*index_panels(each), *spectrum_panels(each), *lifetime_panels(each)],
        )
    alone, panels = {"": found}, []
    if found._topology:
        panels.append(map_panel(found, found._topology, ranking))
    if ranking.rows:
        panels.append(weakest_panel(ranking, found._record.criterion.element))
    panels += [*part_panels(found), *spectrum_panels(alone), *lifetime_panels(alone)]
    if found.exceedance_curve:
        panels.append(exceedance_panel(found))
    if found.signature:
        panels.append(signature_panel(found.signature))
    weakest = () if ranking.assumed_chance else ranking.rows
    return Gallery(
        [*filter(None, [found.run.input, answer(found)[0]])],
        panels or [*index_panels(alone)],
        weakest,
    )


def sheet(gallery: Gallery) -> Figure:
    """In two columns. An odd one out takes both."""
    wide = [[panel] for panel in gallery.panels if panel.width > WIDTH]
    usual = [panel for panel in gallery.panels if panel.width <= WIDTH]
    rows = wide + [usual[start : start + 2] for start in range(0, len(usual), 2)]
    columns = 2 if wide or len(usual) > 1 else 1
    heights = [0.3 + max(panel.height for panel in row) for row in rows] or [0.3]
    layout = ConstrainedLayoutEngine(h_pad=0.12, w_pad=0.15)
    figure = _Sheet((columns * WIDTH, sum(heights) + 0.6), layout=layout)
    title = "\n".join(textwrap.fill(printable(line), 54 * columns) for line in gallery.title_lines)
    figure.suptitle(title, fontsize=14, **as_text([title]))
    # Long names beside one plot must not squeeze those above and below it.
    strips = figure.subfigures(len(heights), 1, squeeze=False, height_ratios=heights)[:, 0]
    for strip, row in zip(strips, rows, strict=False):
        for axes, panel in zip(strip.subplots(1, len(row), squeeze=False)[0], row, strict=True):
            axes.set_title(panel.title, fontsize=11, fontweight="bold")
            panel.draw_on(axes)
    return figure


def picture(panel: Panel) -> Picture:
    figure = Figure((panel.width, panel.height), layout="constrained")
    panel.draw_on(figure.add_subplot())
    source = "data:image/svg+xml;base64," + base64.b64encode(encoded(figure, ".svg")).decode()
    return Picture(panel.title, panel.caption, source, panel.width > WIDTH)


def encoded(figure: Figure, suffix: str) -> bytes:
    kind, content = suffix.lower().removeprefix("."), io.BytesIO()
    with (
        matplotlib.rc_context(_SAVING),
        warnings.catch_warnings(record=True) as caught,
    ):
        warnings.filterwarnings("always", "Glyph .* missing|Matplotlib currently does not support")
        figure.savefig(content, format=kind, dpi=_DOTS_AN_INCH, metadata=_UNDATED[kind])
    if kind != "svg" and any("Glyph" in str(each.message) for each in caught):
        LOGGER.warning(
            "Some names have characters that no font here has, and are drawn as boxes. "
            "An .svg or .html file leaves them to the reader's fonts."
        )
    return content.getvalue()
