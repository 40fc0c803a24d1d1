"""The flags --column and --unit, by which a user says what a column means."""

from collections.abc import Iterable, Mapping, Sequence

from gpurel.model.columns import Column
from gpurel.model.errors import InputError, error_at
from gpurel.model.parse import one_of
from gpurel.model.units import KINDS, Kind, fault_in
from gpurel.model.words import find_column, listed, quoted, suggestion
from gpurel.readers.columns import headings
from gpurel.readers.reading import Reading

OF_DEMANDS = "demand", "customers"
UNIT_OF = {f"{name}_unit": name for name in [*KINDS, "demand"]}
"""The meaning of each column of units, and that of the column which it gives the units of."""
KEYS = "link", "node", "risk"
MEANINGS = [*KINDS, "capacity", "weibull_shape", "series", "parallel", *OF_DEMANDS, "risks", "type"]
MEANINGS += ["in_service", "out_of_service", "node_in_service", "links", "nodes", *KEYS, *UNIT_OF]


def chosen_columns(reading: Reading) -> dict[str, str]:
    """The heading that the user gave for each meaning."""
    chosen = _pairs(reading.columns, "--column", "OURS=THEIRS, such as length=km")
    return {one_of(ours, "--column", MEANINGS): theirs for ours, theirs in chosen.items()}


def place_of(theirs: str, names: Sequence[str]) -> int | None:
    """Finds a heading that the user gave, perhaps without its unit."""
    place = find_column(names, f"column {theirs}" if theirs.isdecimal() else theirs)
    if place is None:
        measures = [next(headings.readings(name, names), (name,))[0] for name in names]
        return find_column(measures, theirs)
    return place


def require_chosen_columns(reading: Reading, account: Sequence[Column], name: str) -> list[str]:
    """Each --column must name a column of some table. `name` is that of the network.

    Demands may be named in a config that also serves runs with no node table, so those only
    get a notice.
    """
    notices, names = [], list(dict.fromkeys(column.heading for column in account))
    for ours, theirs in chosen_columns(reading).items():
        taken = [column.heading for column in account if column.meaning == ours]
        if place_of(theirs, list(dict.fromkeys(taken))) is not None:
            continue
        if ours in OF_DEMANDS and not any(column.table == "node table" for column in account):
            notices.append(f"--column {ours}={theirs} is not used: no node has that column.")
        elif place_of(theirs, names) is not None:
            raise InputError(
                f"--column {ours}={theirs}: that column's table has no use for {ours}."
            )
        else:
            hint = suggestion(theirs, names) or f" It has {listed(names) or 'no other columns'}."
            raise error_at(name, None, f"there is no column {quoted(theirs)}.{hint}")
    return notices


def given_units(reading: Reading) -> dict[str, str]:
    units = _pairs(reading.units, "--unit", "COLUMN=UNIT, such as failure_rate=1/yr")
    for ours, unit in units.items():
        one_of(ours, "--unit", list(KINDS))
        if not suits(unit, ours):
            raise InputError(f"--unit {ours}={unit}: {fault_in(unit, KINDS[ours])}")
    return units


def idle_units(reading: Reading, account: Iterable[Column]) -> list[str]:
    """A notice for each --unit that no table has a column for."""
    present = {column.meaning for column in account}
    present |= {"failure_rate"} if "failure_rate_per_length" in present else set()
    return [
        f"--unit {ours}={unit} is not used: no table has that column. A flag takes its unit "
        "after the number, as in --mtbf 2y."
        for ours, unit in given_units(reading).items()
        if ours not in present
    ]


def suits(unit: str, ours: str) -> bool:
    kinds = [KINDS[ours]] if ours in KINDS else []
    kinds += [Kind.RATE_PER_LENGTH] * (ours == "failure_rate")
    return any(fault_in(unit, kind) is None for kind in kinds)


def _pairs(given: Mapping[str, str | int] | Iterable[str], flag: str, form: str) -> dict[str, str]:
    if isinstance(given, Mapping):
        return {ours: str(theirs) for ours, theirs in given.items()}
    mapping = {}
    for text in [given] if isinstance(given, str) else given:
        ours, equals, theirs = str(text).partition("=")
        if not equals:
            raise InputError(f"{flag} is {text!r}. Write it as {form}.")
        mapping[ours.strip()] = theirs.strip()
    return mapping
