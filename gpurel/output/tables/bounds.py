"""Guaranteed bounds as a table. Each end is rounded outward, so that it still holds."""

import math
from decimal import ROUND_CEILING, ROUND_FLOOR, Context, Decimal

from gpurel.model.units import HOURS_A_YEAR
from gpurel.output.numbers import duration, number, percent
from gpurel.output.tables.parts import Part, ShownTable
from gpurel.records.results import ResultData


def bound_parts(result: ResultData) -> list[Part]:
    verdict = f"Required: {required_band(result)}. Verdict: {result.verdict}."
    return [bound_table(result), *[verdict] * bool(result.verdict)]


def required_band(result: ResultData) -> str:
    return " to ".join(
        f"{(100 * Decimal(end)).normalize():f}%" for end in result._record.details["require"]
    )


def has_exact_bounds(result: ResultData) -> bool:
    return all(ends["low"] == ends["high"] for ends in result.bounds.values())


def bound_table(result: ResultData) -> ShownTable:
    (least_up, most_up), (least, most) = ((e["low"], e["high"]) for e in result.bounds.values())
    if has_exact_bounds(result):
        headings = ["", "Exactly"]
        ups, downs = [percent(least_up, most)], [least]
    else:
        headings = ["", "At least", "At most"]
        least, most = _rounded(least, ROUND_FLOOR), _rounded(most, ROUND_CEILING)
        ups = [
            percent(_rounded(least_up, ROUND_FLOOR) if most > 0.5 else least_up, most, math.floor),
            percent(_rounded(most_up, ROUND_CEILING) if least > 0.5 else most_up, least, math.ceil),
        ]
        ups, downs = [ups[0].lstrip(">"), "100%" if ups[1][0] == ">" else ups[1]], [least, most]
    rows = [
        ["Availability", *ups],
        ["Unavailability", *map(number, downs)],
        ["Downtime a year", *(duration(down * HOURS_A_YEAR) for down in downs)],
    ]
    return ShownTable("Guaranteed bounds", headings, rows)


def _rounded(value: float, rounding: str) -> float:
    return float(Context(prec=4, rounding=rounding).create_decimal(value))
