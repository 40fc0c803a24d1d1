"""Each element's own rates, from its cells, its length and the flags."""

import hashlib
from dataclasses import dataclass
from decimal import Decimal
from typing import TypedDict

import numpy as np

from gpurel import options
from gpurel.amounts import Cells
from gpurel.arrays import BoolArray, FloatArray, IntArray
from gpurel.elements import Elements
from gpurel.errors import InputError
from gpurel.rates import Rates, parse_rates
from gpurel.series import series_lengths
from gpurel.words import listed, plain, quoted

RATE_COLUMNS = (
    "failure_rate",
    "mtbf",
    "repair_rate",
    "mttr",
    "availability",
    "failure_probability",
)

# Two cells that say the same thing may differ by this share, since people round.
_ROUNDING = 0.05


class DefaultOptions(TypedDict, total=False):
    """`availability` describes each."""

    failure_rate: float | str | None
    mtbf: float | str | None
    repair_rate: float | str | None
    mttr: float | str | None
    failure_probability: float | str | None
    failure_rate_per_length: float | str | None


@dataclass(frozen=True)
class Defaults(Rates):
    """For empty cells."""

    failure_rate_per_length: float | None = None


def parse_defaults(given: DefaultOptions) -> Defaults:
    flags = {name: given.get(name) for name in DefaultOptions.__annotations__}
    per_length = flags.pop("failure_rate_per_length")
    return Defaults(
        **vars(parse_rates(**flags, before=None, are_defaults=True)),
        failure_rate_per_length=(
            None if per_length is None else options.amount(per_length, "--failure-rate-per-length")
        ),
    )


@dataclass(frozen=True, eq=False)
class ElementRates:
    """Each is None unless every element has it."""

    chances: FloatArray | None
    """Of being down in the long run: q."""
    repair_rates: FloatArray | None
    """An element fails q times this often. So it is 0 for one that never fails or never works."""
    failure_rates: FloatArray | None

    def take(self, elements: IntArray) -> "ElementRates":
        return ElementRates(*(None if each is None else each[elements] for each in self._arrays))

    def fingerprint(self) -> str:
        """To 12 digits, since the last ones depend on the machine's logarithms."""
        digest = hashlib.sha256()
        for each in self._arrays:
            digits, exponents = np.frexp(np.zeros(0) if each is None else each)
            digest.update(
                np.append(np.rint(digits * 2**40), exponents).astype("<i8").tobytes() + b";"
            )
        return digest.hexdigest()

    @property
    def _arrays(self) -> tuple[FloatArray | None, ...]:
        return self.chances, self.repair_rates, self.failure_rates


def known_figures(
    elements: Elements, node_cells: Cells, defaults: Defaults, notices: list[str]
) -> FloatArray:
    """Rows of q, μ and λ, with NaN for what is not known."""
    network, edges, nodes = elements.network, elements.edges, elements.nodes
    if (per_length := defaults.failure_rate_per_length) is not None and not len(edges):
        raise InputError(
            "--failure-rate-per-length is for edges, but --fail nodes makes them perfect."
        )
    parts = []
    if len(edges):
        by_length = _by_length(network.edge_cells, per_length)
        parts.append(
            _in_series(_resolve(network.edge_cells, defaults, by_length), elements, by_length)
        )
    if len(nodes):
        parts.append(_resolve(node_cells, defaults, np.full(network.node_count, np.nan))[:, nodes])
    for cells in [network.edge_cells] * bool(len(edges)) + [node_cells] * bool(len(nodes)):
        notices += _unused_columns(cells)
    return np.concatenate(parts, axis=1)


def read_rates(
    elements: Elements, node_cells: Cells, defaults: Defaults, notices: list[str]
) -> ElementRates:
    figures = known_figures(elements, node_cells, defaults, notices)
    chances, repair_rates, failure_rates = figures

    def first_without(values: FloatArray) -> str:
        return elements.subject(int(np.argmax(np.isnan(values))))

    if (is_blank := np.isnan(chances) & np.isnan(failure_rates)).any():
        raise InputError(
            _no_rates(first_without(np.where(is_blank, np.nan, 0)), elements, is_blank)
        )
    has_repair = np.isfinite(chances) & (failure_rates != 0)
    if np.isnan(chances).any() and (has_repair.any() or np.isnan(failure_rates).any()):
        raise InputError(
            f"{first_without(chances)} has no mttr or repair_rate. "
            "Fill it in, or give a default with --mttr."
        )
    if np.isnan(chances).any():
        notices.append("With no mttr column and no --mttr, there is only the mean time to failure.")
    elif np.isnan(repair_rates).any() and (repair_rates > 0).any():
        notices.append(
            f"{first_without(repair_rates)} has no mttr or mtbf, so there are no mean times. "
            "Fill one in, or give a default with --mttr."
        )
    return ElementRates(*(None if np.isnan(each).any() else each for each in figures))


def _resolve(cells: Cells, defaults: Rates, by_length: FloatArray) -> FloatArray:
    """An element's own cells come first."""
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


def _by_length(cells: Cells, per_length: float | None) -> FloatArray:
    if per_length is None:
        return np.full(cells.row_count, np.nan)
    if "length" not in cells.columns:
        raise InputError(
            f"--failure-rate-per-length needs a length column. {_columns_of(cells)} "
            "To use another, give --column length=NAME."
        )
    lengths = cells.floats("length")
    _refuse(cells, "length", np.isinf(lengths), "It must be finite.")
    return lengths * per_length


def _in_series(figures: FloatArray, elements: Elements, by_length: FloatArray) -> FloatArray:
    """An edge of k elements in a row acts as one. A rate from its length is for all of it."""
    lengths = series_lengths(elements.network)
    several = np.flatnonzero((lengths > 1) & (figures[2] != by_length) & (figures[0] != 1))
    (chance, repair, failure), lengths = figures[:, several], lengths[several]
    whole = -np.expm1(lengths * np.log1p(-chance))
    failures = lengths * repair * chance * (1 - chance) ** (lengths - 1)
    repair = np.divide(failures, whole, out=failures.copy(), where=whole > 0)
    figures[:, several] = whole, repair, lengths * failure
    return figures


def _refuse(cells: Cells, column: str, is_wrong: BoolArray, cause: str) -> None:
    if is_wrong.any():
        raise cells.refusal(int(np.argmax(is_wrong)), column, cause)


def _no_rates(name: str, elements: Elements, is_blank: BoolArray) -> str:
    start = f"{name} has no mtbf, failure_rate or availability."
    if not is_blank[: len(elements.edges)].any():
        return f"{start} Give it a row in --node-table, a default with --mtbf, or --perfect."
    cells = elements.network.edge_cells
    if not is_blank[: len(elements.edges)].all():
        return f"{start} Fill one in, or give a default with --mtbf."
    by_length = ", --failure-rate-per-length" * ("length" in cells.columns)
    return f"{start} {_columns_of(cells)} Give --column mtbf=NAME{by_length} or a default --mtbf."


def _columns_of(cells: Cells) -> str:
    return f"The network has {listed(list(cells.columns)) or 'no columns but its ends'}."


def _unused_columns(cells: Cells) -> list[str]:
    """A heading such as "MTBF (years)" has a unit that only the user can vouch for."""
    return [
        f"The column {quoted(name)} is not used. If it is the {ours}, in the unit of the other "
        f"rates, give --column {quoted(f'{ours}={name}')}."
        for ours in (*RATE_COLUMNS, "weibull_scale", "weibull_shape")
        for name in cells.columns
        if ours not in cells.columns and plain(ours) in plain(name) and name not in RATE_COLUMNS
    ]
