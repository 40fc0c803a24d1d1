"""The columns of demands and customers: their headings, their units and their sums."""

import re
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from gpurel.model.arrays import FloatArray, IntArray, TextArray
from gpurel.model.cells import Cells
from gpurel.model.units import split_unit
from gpurel.model.words import plain, quoted

_WITH_UNIT = re.compile(
    r"(.*?)\s*(?:[(\[\uff08](.*)[)\]\uff09]|[\s_/]([kMG]?(?:W|VA)|[a-zA-Z³\d]+/\w+))?", re.DOTALL
)
_POWERS = {
    prefix + base: (base, 1000**power)
    for power, prefix in enumerate(["", "k", "M", "G"])
    for base in ("W", "VA")
}
_SPELLINGS = {unit.lower(): unit for unit in [*_POWERS, "LPS", "LPM", "GPM", "MGD", "CMH", "CMD"]}
_UNIT = "|".join(unit for unit in _SPELLINGS if len(unit) > 1)
_PEOPLE = "(?:cust|customer|consumer|subscriber|client)s?"
# Each meaning's headings, the best first. Outage figures are about the mean demand, not the peak.
_HEADINGS = {
    "demand": [
        "demand",
        "(?:base|total|active|real|node|bus|p)?(?:demand|load)s?",
        "(?:avg|average|mean)(?:demand|load)|(?:demand|load)(?:avg|average|mean)|pd|pset",
        "(?:peak|max|maximum)(?:demand|load)|(?:demand|load)(?:peak|max)",
    ],
    "customers": [
        "customers",
        f"(?:(?:n|no|nr|nb|num|number|count|total)(?:of)?)?{_PEOPLE}(?:count|cnt|served|total)?",
    ],
}


def load_meaning(heading: str) -> tuple[int, str] | None:
    """Whether the heading names a "demand" or "customers", after a rank that is lower if better."""
    name, unit = name_and_unit(heading)
    if re.search("(?i)var|%", unit) and name != "demand":
        return None
    if name == "p" and unit in _POWERS:
        return len(_HEADINGS["demand"]), "demand"
    for ours, patterns in _HEADINGS.items():
        for rank, pattern in enumerate(patterns):
            if re.fullmatch(pattern, name):
                return rank, ours
    return None


def name_and_unit(heading: str) -> tuple[str, str]:
    """The heading in plain form, and the unit of demand that it has, as in "MW Load"."""
    outer = _WITH_UNIT.fullmatch(heading[:200])
    assert outer
    name, unit = plain(outer[1]), outer[2] or outer[3] or ""
    if not unit and (inner := re.fullmatch(f"({_UNIT})?(.*?)(?:(?:in)?({_UNIT}))?", name)):
        name, unit = inner[2], inner[1] or inner[3] or ""
    return name, spelt_unit(unit)


def spelt_unit(unit: str) -> str:
    return _SPELLINGS.get(plain(unit), unit)


def is_a_unit_of_demand(text: str) -> bool:
    return plain(text) in _SPELLINGS or bool(re.fullmatch(r"(?i)(l|m[3³])/(s|min|h|d)", text))


def load_amounts(cells: Cells, column: str) -> tuple[FloatArray, str]:
    """The demands or the customers, and their one unit. An empty cell gives NaN."""
    texts: list[str] = cells.columns[column].tolist()
    unit, parts = cells.units.get(column, ""), {text: split_unit(text) for text in set(texts)}
    own = {text: spelt_unit(each) for text, (_, each) in parts.items() if is_a_unit_of_demand(each)}
    factors = np.ones(len(texts))
    if own:
        unit = unit or next(own[text] for text in texts if text in own)
        for row, text in enumerate(texts):
            factors[row] = _factor(own.get(text, unit), unit)
            if not factors[row]:
                raise cells.refusal(row, column, f"Give it in {quoted(unit)}, as the others are.")
        numbers = [parts[text][0] if text in own else text for text in texts]
        cells = replace(cells, columns={column: np.array(numbers, np.dtypes.StringDType())})
    values = cells.floats(column) * factors
    if (is_wrong := values > 1e100).any():
        raise cells.refusal(int(is_wrong.argmax()), column, "It must be finite.")
    return values, unit


def _factor(unit: str, wanted: str) -> float:
    """It is 0 where the one unit cannot be turned into the other."""
    (base, size), (other, wanted_size) = (_POWERS.get(each, (each, 1)) for each in (unit, wanted))
    return float(size / wanted_size * (base == other))


def summed_loads(
    cells: Cells, nodes: IntArray, node_count: int
) -> tuple[Mapping[str, TextArray], dict[str, str]]:
    """The demands and customers of each node, where row k of `cells` is a load at `nodes[k]`."""
    columns, units = {}, dict[str, str]()
    for column in filter(cells.columns.__contains__, _HEADINGS):
        values, unit = load_amounts(cells, column)
        sums = np.bincount(nodes, np.nan_to_num(values), node_count)
        is_given = np.bincount(nodes, ~np.isnan(values), node_count) > 0
        # With an exponent, no sum can be taken to have a thousands separator.
        texts = [f"{total:.14e}" if has else "" for total, has in zip(sums, is_given, strict=True)]
        columns[column] = np.array(texts, np.dtypes.StringDType())
        units |= {column: unit} if unit else {}
    return columns, units
