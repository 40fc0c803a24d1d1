"""What the rate columns of one table say, with defaults for their empty cells."""

from decimal import Decimal

import numpy as np

from gpurel.model.arrays import BoolArray, FloatArray
from gpurel.model.cells import Cells
from gpurel.model.errors import InputError
from gpurel.model.options import flag_of
from gpurel.model.rates import OFTEN_DOWN, Rates, doubt_about_units
from gpurel.model.units import HOURS_A_YEAR, KINDS, Kind
from gpurel.model.words import counted, listed

RATE_COLUMNS = (
    "failure_rate",
    "failure_rate_per_length",
    "mtbf",
    "repair_rate",
    "mttr",
    "availability",
    "failure_probability",
)

# Two cells that say the same thing may differ by this share, since people round.
_ROUNDING = 0.05
# Each column's unit if it is for a year, and the failures a year from which that seems likely.
# Published rates start near 0.001 a year, which is 8.8 a year if it is read as hourly.
_IF_YEARLY = {
    "failure_rate": ("1/yr", 8),
    "failure_rate_per_length": ("1/km/yr", 8),
    "mtbf": ("years", 100),
}


def figures_in(cells: Cells, defaults: Rates, by_length: FloatArray) -> FloatArray:
    """Rows of q, μ and λ. An element's own cells come first."""
    has_none_of_its_own = (
        cells.columns.keys().isdisjoint(RATE_COLUMNS) and np.isnan(by_length).all()
    )
    if has_none_of_its_own and cells.row_count > 1:
        first = figures_in(Cells({}, 1, cells.row_name), defaults, np.full(1, np.nan))
        return np.repeat(first, cells.row_count, axis=1)
    failure = _rate(cells, "failure_rate", "mtbf")
    repair = _rate(cells, "repair_rate", "mttr")
    chance, slack = _own_chance(cells)
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        from_rates = _chance(failure, repair)
        is_off = np.abs(from_rates - chance) > np.maximum(slack, _ROUNDING * chance)
        if is_off.any():
            row = int(np.argmax(is_off))
            raise InputError(
                f"{cells.row_name(row)} is down {from_rates[row]:.4g} of the time by its rates, "
                f"but {chance[row]:.4g} by its availability. Correct one, or leave it empty."
            )
        chance[np.isfinite(from_rates)] = np.nan
        # With a chance, one rate gives the other, so only one default is used.
        wants_rates = np.isnan(chance) | (np.isnan(failure) & np.isnan(repair))
        repair = np.where(wants_rates, _or(repair, defaults.repair_rate), repair)
        wants_rates &= np.isnan(chance) | np.isnan(repair)
        failure = np.where(
            wants_rates, _or(_or(failure, by_length), defaults.failure_rate), failure
        )
        chance = _or(chance, _chance(failure, repair))
        chance = np.where(np.isnan(failure), _or(chance, defaults.failure_probability), chance)
        odds = chance / (1 - chance)
        failure, repair = _or(failure, repair * odds), _or(repair, failure / odds)
    failure[np.isinf(failure)] = np.nan
    failure[chance == 0] = 0
    repair[(chance == 0) | (chance == 1)] = 0
    return np.array([chance, repair, failure])


def _chance(failure: FloatArray, repair: FloatArray) -> FloatArray:
    return np.where(failure == 0, 0, failure / (failure + repair))


def _or(values: FloatArray, default: FloatArray | float | None) -> FloatArray:
    return values if default is None else np.where(np.isnan(values), default, values)


def _rate(cells: Cells, rate_column: str, time_column: str) -> FloatArray:
    if cells.columns.keys().isdisjoint((rate_column, time_column)):
        return np.full(cells.row_count, np.nan)
    rates, times = cells.floats(rate_column), cells.floats(time_column)
    way_out = "For an element that never fails, give a failure_rate of 0."
    _refuse(cells, time_column, times < 1e-300, f"It must be positive. {way_out}")
    _refuse(cells, rate_column, rates > 1e300, "It must be finite.")
    with np.errstate(invalid="ignore"):
        is_off = np.abs(rates - 1 / times) > _ROUNDING / times
    cause = f"That contradicts its {time_column}. Correct one, or leave it empty."
    _refuse(cells, rate_column, is_off, cause)
    return _or(1 / times, rates)


def _own_chance(cells: Cells) -> tuple[FloatArray, FloatArray]:
    """Each q, and how far its cell may have been rounded."""
    chances, slack = np.full((2, cells.row_count), np.nan)
    for column in ("availability", "failure_probability"):
        if column not in cells.columns:
            continue
        amounts = cells.amounts(column, may_be_empty=True)
        values = [amounts.get(cell) for cell in cells.columns[column].tolist()]
        is_over = np.array([value is not None and value > 1 for value in values])
        _refuse(cells, column, is_over, "It must be from 0 to 1, or a share such as 99.9%.")
        # Subtracting before it becomes a float keeps every digit of 0.999999999999.
        start = int(column == "availability")
        own = np.array([np.nan if value is None else float(abs(start - value)) for value in values])
        is_off = np.abs(own - chances) > np.maximum(slack, _ROUNDING * own)
        _refuse(cells, column, is_off, "That contradicts its availability.")
        chances = _or(own, chances)
        slack = _or(np.array([_last_digit(value) / 2 for value in values]), slack)
    return chances, slack


def _last_digit(value: Decimal | None) -> float:
    return np.nan if value is None else 10.0 ** min(-2, int(value.as_tuple().exponent))


def _refuse(cells: Cells, column: str, is_wrong: BoolArray, cause: str) -> None:
    if is_wrong.any():
        raise cells.refusal(int(np.argmax(is_wrong)), column, cause)


def columns_of(cells: Cells) -> str:
    return f"The network has {listed(list(cells.columns)) or 'no columns but its ends'}."


def doubts(cells: Cells, defaults: Rates, figures: FloatArray, noun: str) -> list[str]:
    """A notice of rates that look to be in another unit. `figures` are those of `figures_in`."""
    chances = figures[0]
    is_often_down = chances > OFTEN_DOWN
    if is_often_down.any():
        is_often_down &= np.isnan(_own_chance(cells)[0]) & (chances != defaults.failure_probability)
    if 2 * is_often_down.sum() > cells.row_count or (chances[is_often_down] > 2 * OFTEN_DOWN).any():
        rates = (name for name in RATE_COLUMNS if KINDS[name] != Kind.SHARE)
        if (bare := list(filter(cells.is_bare, rates))) or defaults.bare_flags:
            count, chance = int(is_often_down.sum()), float(np.median(chances[is_often_down]))
            subject = (
                f"{counted(count, noun)} of {cells.row_count:,} {'are' if count > 1 else 'is'}"
            )
            return [doubt_about_units(subject, chance, bare, defaults.bare_flags)]
    return _doubts_about_years(cells, defaults, figures[2], noun)


def _doubts_about_years(
    cells: Cells, defaults: Rates, failure_rates: FloatArray, noun: str
) -> list[str]:
    """Outage data is mostly published for a year, beside repair times in hours.

    With a bare repair rate, the user has more likely chosen one abstract unit for both.
    """
    failing = failure_rates[failure_rates > 0]
    if not len(failing) or cells.is_bare("repair_rate") or "--repair-rate" in defaults.bare_flags:
        return []
    if defaults.repair_rate is None and "mttr" not in cells.columns:
        return []
    yearly = float(np.median(failing)) * HOURS_A_YEAR
    for column, (unit, most) in _IF_YEARLY.items():
        is_own = cells.is_bare(column)
        if yearly >= most and (is_own or flag_of(column) in defaults.bare_flags):
            subject = f"the {column} column" if is_own else flag_of(column)
            way_out = (
                f"--unit {column}={unit}" if is_own else f"the unit after it: {unit.lstrip('1')}"
            )
            return [
                f"A typical {noun} fails {yearly:,.0f} times a year, since {subject} has no unit "
                f"and is taken to be in hours. If it is in years, give {way_out}."
            ]
    return []
