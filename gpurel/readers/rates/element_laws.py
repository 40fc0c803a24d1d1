"""Each element's law, from its cells, the flags and SciPy's distributions."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from gpurel.model import parse
from gpurel.model.arrays import BoolArray, FloatArray
from gpurel.model.elements import Elements
from gpurel.model.errors import InputError
from gpurel.model.laws import NO_DISTRIBUTION, Laws
from gpurel.model.options import Given, flag_of
from gpurel.model.rates import Rates, parse_rates
from gpurel.model.series import series_lengths
from gpurel.model.units import KINDS
from gpurel.readers.rates.element_rates import about_types, known_figures

WEAR_COLUMNS = "weibull_scale", "weibull_shape"


@dataclass(frozen=True)
class LawDefaults:
    rates: Rates
    wear: dict[str, float]
    distribution: Any

    @classmethod
    def parse(cls, given: Given) -> "LawDefaults":
        wear = {
            name: parse.positive_number(value, flag_of(name), KINDS.get(name))
            for name in WEAR_COLUMNS
            if (value := given.get(name)) is not None
        }
        distribution = given.get("distribution")
        if wear and distribution is not None and not isinstance(distribution, Mapping):
            raise InputError("`distribution` takes the place of Weibull's law. Give one of them.")
        return cls(parse_rates(given, are_defaults=True), wear, distribution)

    def given(self) -> dict[str, float]:
        return self.rates.given() | self.wear


def read_laws(elements: Elements, defaults: LawDefaults, notices: list[str]) -> Laws:
    rates = known_figures(elements, defaults.rates, notices)[2]
    scales, shapes = (
        _wear(elements, name, defaults.wear.get(name, np.nan)) for name in WEAR_COLUMNS
    )
    frozen: dict[int, Any] = {}
    is_group = np.arange(len(elements)) >= elements.first_group
    frozen_of = np.full(len(elements), NO_DISTRIBUTION)
    for is_chosen, distribution in _distributions(
        elements, defaults.distribution, np.isnan(scales) & ~is_group
    ):
        frozen[id(distribution)] = _checked(distribution)
        frozen_of[is_chosen] = list(frozen).index(id(distribution))
        scales[is_chosen] = shapes[is_chosen] = np.nan

    def refuse(is_wrong: BoolArray, cause: str) -> None:
        if is_wrong.any():
            raise InputError(f"{elements.subject(int(np.argmax(is_wrong)))} has {cause}")

    has_wear = ~np.isnan(scales)
    refuse(has_wear & np.isnan(shapes), "no weibull_shape. Fill it in, or give --weibull-shape.")
    if "weibull_shape" not in defaults.wear or not has_wear.any():
        refuse(~has_wear & (shapes > 0), "no weibull_scale. Fill it in, or give --weibull-scale.")
    is_blank = np.isnan(rates) & ~has_wear & (frozen_of == NO_DISTRIBUTION)
    refuse(is_blank & is_group, "no mtbf, failure_rate or weibull_scale in --risk-table.")
    refuse(
        is_blank,
        "no mtbf, failure_rate or weibull_scale. Fill one in, or give a default with --mtbf, or "
        "with --weibull-scale and --weibull-shape."
        + (about_types(elements, is_blank) if is_blank.any() else ""),
    )
    copies = np.ones(len(elements))
    copies[: len(elements.edges)] = series_lengths(elements.network)[elements.edges]
    scales, shapes = np.where(has_wear, scales, np.inf), np.where(has_wear, shapes, 1)
    columns = np.nan_to_num(rates), scales, shapes, copies, frozen_of
    return Laws.of(np.column_stack(columns), frozen)


def _wear(elements: Elements, column: str, default: float) -> FloatArray:
    parts, risks = [], elements.network.risks
    for cells, rows, usual in (
        (elements.network.edge_cells, elements.edges, default),
        (elements.network.node_cells, elements.nodes, default),
        (risks.cells, np.arange(len(risks)), np.nan),
    ):
        values = cells.floats(column) if len(rows) else np.zeros(0)
        if (is_wrong := (values == 0) | np.isinf(values)).any():
            cause = "It must be positive and finite. For no wear, leave the cell empty."
            raise cells.refusal(int(np.argmax(is_wrong)), column, cause)
        parts.append(np.where(np.isnan(values), usual, values)[rows])
    return np.concatenate(parts)


def _distributions(
    elements: Elements, given: Any, lacks_wear: BoolArray
) -> Iterator[tuple[BoolArray, Any]]:
    if not isinstance(given, Mapping):
        yield from [(lacks_wear, given)] * (given is not None)
        return
    network = elements.network
    for key, distribution in given.items():
        if isinstance(key, tuple) and len(key) == 2 and not network.has_node(str(key)):
            ends = [network.find_node(str(end)) for end in key]
            along, against = ((network.ends == way).all(axis=1) for way in (ends, ends[::-1]))
            owners = np.flatnonzero(along | (against & ~elements.is_one_way))
        elif str(key) in network.risks.names and not network.has_node(str(key)):
            owners = elements.owners[[elements.first_group + network.risks.names.index(str(key))]]
        else:
            owners = np.array([network.edge_count + network.find_node(str(key))])
        if not (is_chosen := np.isin(elements.owners, owners)).any():
            raise InputError(
                f"`distribution` names {key!r}, which is not an element that can fail."
            )
        yield is_chosen, distribution


def _checked(distribution: Any) -> Any:
    try:
        with np.errstate(all="ignore"):
            is_valid = np.isfinite(distribution.median()) and distribution.pdf(1.0) >= 0
            is_valid = is_valid and distribution.support()[1] > 0
    except (AttributeError, TypeError):
        is_valid = False
    if not is_valid:
        raise InputError(
            f"`distribution` has {distribution!r}. Give a frozen, continuous distribution of "
            "positive times, such as scipy.stats.lognorm(0.5, scale=9000)."
        )
    return distribution
