"""Guaranteed bounds as a table. Each end is rounded outward, so that it still holds."""

import math
from decimal import ROUND_CEILING, ROUND_FLOOR, Context, Decimal

from gpurel.analyses.conclusions.bounds import BoundsRecord
from gpurel.model.units import HOURS_A_YEAR
from gpurel.output.numbers import duration, number, percent
from gpurel.output.tables.parts import Part, Table


def bound_parts(record: BoundsRecord) -> list[Part]:
    verdict = f"Required: {required_band(record)}. Verdict: {record.verdict}."
    return [bound_table(record), *[verdict] * bool(record.verdict)]


def required_band(record: BoundsRecord) -> str:
    return " to ".join(f"{(100 * Decimal(end)).normalize():f}%" for end in record.require)


def bound_table(record: BoundsRecord) -> Table:
    (least_up, most_up), (least, most) = record.availability, record.unavailability
    if record.is_exact:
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
    return Table("Guaranteed bounds", headings, rows)


def _rounded(value: float, rounding: str) -> float:
    return float(Context(prec=4, rounding=rounding).create_decimal(value))
