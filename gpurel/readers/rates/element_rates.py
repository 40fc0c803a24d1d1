"""Each element's own rates, from its cells, its length and the flags."""

from collections import Counter
from dataclasses import replace

import numpy as np

from gpurel.model.arrays import BoolArray, FloatArray
from gpurel.model.chances import ElementRates
from gpurel.model.elements import Elements
from gpurel.model.errors import InputError
from gpurel.model.rates import Rates
from gpurel.model.series import series_lengths
from gpurel.model.words import counted, quoted
from gpurel.readers.columns.meanings import type_columns
from gpurel.readers.rates.lengths import rates_by_length, rates_in_cells
from gpurel.readers.rates.rate_cells import columns_of, doubts, figures_in


def known_figures(elements: Elements, defaults: Rates, notices: list[str]) -> FloatArray:
    """Rows of q, μ and λ, with NaN for what is not known."""
    network, edges, nodes = elements.network, elements.edges, elements.nodes
    per_length = defaults.failure_rate_per_length, defaults.length_unit
    if per_length[0] is not None and not (len(edges) or network.risks):
        raise InputError(
            "--failure-rate-per-length is for edges, but --fail nodes makes them perfect."
        )
    parts = []
    if len(edges):
        by_length = rates_by_length(network, *per_length, notices)
        figures = figures_in(network.edge_cells, defaults, by_length)
        notices += doubts(network.edge_cells, defaults, figures, "link")
        parts.append(_in_series(figures, elements, by_length))
    if len(nodes):
        figures = figures_in(network.node_cells, defaults, np.full(network.node_count, np.nan))
        notices += doubts(network.node_cells, defaults, figures, "node")
        parts.append(figures[:, nodes])
    if not (risks := network.risks):
        return np.concatenate(parts, axis=1)
    # A duct does not fail as often as a link, so a link's default would be a silent guess.
    cells, defaults = risks.cells, replace(defaults, failure_rate=None, failure_probability=None)
    parts.append(figures_in(cells, defaults, rates_in_cells(cells, *per_length, notices)))
    notices += doubts(cells, defaults, parts[-1], "group")
    figures = np.concatenate(parts, axis=1)
    if (is_blank := np.isnan(figures[[0, 2]]).all(axis=0) & elements.is_in_a_group).any():
        figures[:, is_blank] = 0
        notices.append(
            f"Took the failure rate as 0 for {counted(int(is_blank.sum()), 'member')} of groups, "
            f"which the input gives none. {elements.subject(int(is_blank.argmax()))} is one."
        )
    return figures


def read_rates(elements: Elements, defaults: Rates, notices: list[str]) -> ElementRates:
    figures = known_figures(elements, defaults, notices)
    chances, repair_rates, failure_rates = figures

    def first_without(values: FloatArray) -> str:
        return elements.subject(int(np.argmax(np.isnan(values))))

    if (is_blank := np.isnan(chances) & np.isnan(failure_rates)).any():
        raise InputError(
            _no_rates(first_without(np.where(is_blank, np.nan, 0)), elements, is_blank)
            + about_types(elements, is_blank)
        )
    has_repair = np.isfinite(chances) & (failure_rates != 0)
    if np.isnan(chances).any() and (has_repair.any() or np.isnan(failure_rates).any()):
        raise InputError(
            f"{first_without(chances)} has no mttr or repair_rate. "
            f"Fill it in, or give a default with --mttr.{about_types(elements, np.isnan(chances))}"
        )
    if np.isnan(chances).any():
        notices.append("With no mttr column and no --mttr, there is only the mean time to failure.")
    elif np.isnan(repair_rates).any() and (repair_rates > 0).any():
        notices.append(
            f"{first_without(repair_rates)} has no mttr or mtbf, so there are no mean times. "
            "Fill one in, or give a default with --mttr."
        )
    return ElementRates(*(None if np.isnan(each).any() else each for each in figures))


def about_types(elements: Elements, is_lacking: BoolArray) -> str:
    """Sentences, with a space before them, on the types of the elements that lack a rate."""
    network, first = elements.network, int(np.argmax(is_lacking))
    edges = len(elements.edges)
    if first >= elements.first_group:
        return ""
    cells, rows, noun = network.edge_cells, elements.edges[is_lacking[:edges]], "link"
    if first >= edges:
        cells, noun = network.node_cells, "node"
        rows = elements.nodes[is_lacking[edges : elements.first_group]]
    columns = [cells.columns[name][rows] for name in type_columns(cells.columns)]
    own = list(dict.fromkeys(filter(None, (str(each[0]) for each in columns))))
    if not own:
        return ""
    kinds = Counter(filter(None, next(each for each in columns[::-1] if each[0]).tolist()))
    counts = ", ".join(
        f"{count:,} of the type {quoted(kind)}" for kind, count in kinds.most_common(5)
    )
    return (
        f" Its type is {' or '.join(map(quoted, own))}, which --type-table can give rates to."
        + f" {counted(len(rows), noun)} lack one: {counts}." * (len(rows) > 1)
    )


def _in_series(figures: FloatArray, elements: Elements, by_length: FloatArray) -> FloatArray:
    """An edge of k elements in a row acts as one. A rate from its length is for all of it."""
    if "series" not in elements.network.columns:
        return figures
    lengths = series_lengths(elements.network)
    several = np.flatnonzero((lengths > 1) & (figures[2] != by_length) & (figures[0] != 1))
    (chance, repair, failure), lengths = figures[:, several], lengths[several]
    whole = -np.expm1(lengths * np.log1p(-chance))
    failures = lengths * repair * chance * (1 - chance) ** (lengths - 1)
    repair = np.divide(failures, whole, out=failures.copy(), where=whole > 0)
    figures[:, several] = whole, repair, lengths * failure
    return figures


def _no_rates(name: str, elements: Elements, is_blank: BoolArray) -> str:
    start = f"{name} has no mtbf, failure_rate or availability."
    if not is_blank[: elements.first_group].any():
        return f"{start} Give it one in --risk-table, or a length and a rate for each length."
    if not is_blank[: len(elements.edges)].any():
        return f"{start} Give it a row in --node-table, a default with --mtbf, or --perfect."
    cells = elements.network.edge_cells
    if not is_blank[: len(elements.edges)].all():
        return f"{start} Fill one in, or give a default with --mtbf."
    by_length = ", --failure-rate-per-length" * ("length" in cells.columns)
    return f"{start} {columns_of(cells)} Give --column mtbf=NAME{by_length} or a default --mtbf."
