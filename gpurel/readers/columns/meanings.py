"""Gives a source's columns the names that gpurel knows them by, and finds their units."""

from collections.abc import Iterable, Mapping

from gpurel.model.arrays import TextArray
from gpurel.model.errors import InputError
from gpurel.model.parse import one_of
from gpurel.model.units import KINDS, Kind, fault_in, known_unit, parse_unit
from gpurel.model.words import find_column, listed, plain, quoted, suggestion
from gpurel.readers.columns import headings
from gpurel.readers.links import Links
from gpurel.readers.reading import Reading

_OURS = [*KINDS, "capacity", "weibull_shape", "series", "in_service"]
_OF_NODES = ["demand", "customers"]
_BY_PLAIN_NAME = {plain(name): name for name in _OURS}
_BY_PLAIN_NAME |= dict.fromkeys(["status", "brstatus", "active", "enabled"], "in_service")
_BY_PLAIN_NAME["unavailability"] = "failure_probability"
# These could mean other things, so they count only with a unit of the right kind.
_SYNONYMS = {
    "mtbf": "mttf meantimebetweenfailures meantimetofailure timebetweenfailures betweenfailures",
    "mttr": "repairtime meanrepairtime meantimetorepair timetorepair repairduration repair",
    "failure_rate": "failures faults outages faultrate outagerate breakrate failurefrequency",
    "repair_rate": "repairs",
    "length": "distance dist len linelength linklength pipelength",
    "delay": "latency",
}
_BY_SYNONYM = {word: ours for ours, words in _SYNONYMS.items() for word in words.split()}
_COLUMN_FLAG = "--column", "OURS=THEIRS, such as length=km"
_PER_LENGTH = "failure_rate_per_length"

Named = tuple[dict[str, TextArray], dict[str, str]]
"""The columns, and the units of those that have one. A wrong unit is refused where it is used."""
NODE_HEADINGS = "node", "nodeid", "nodename", "name", "id"
"""That a column of nodes may have, the best first."""


def named_columns(
    columns: dict[str, TextArray], reading: Reading, links: Links, *, of: str = "link"
) -> Named:
    """A network must have every column that the user names. A table `of` nodes need not."""
    names, needs_all = list(columns), of == "link"
    found = _recognised(names, links.units)
    for ours, theirs in _pairs(reading.columns, *_COLUMN_FLAG).items():
        if needs_all and ours in _OF_NODES:
            continue
        if (place := _place_of(theirs, names)) is not None:
            name = names[place]
            kind = KINDS.get(one_of(ours, "--column", [*_OURS, *_OF_NODES, "risks"]))
            unit = links.units.get(name) or (kind and headings.unit_in(name, names, kind))
            # A limit on delay serves for one on length too.
            is_distance = ours == "delay" and _fits(unit or "", Kind.LENGTH)
            found[ours] = name, "" if is_distance else unit or ""
        elif needs_all or (ours in _OF_NODES and of == "node" and links.name):
            hint = suggestion(theirs, names) or f" It has {listed(names) or 'no other columns'}."
            raise links.error(None, f"there is no column {quoted(theirs)}.{hint}")
    units = _with_given_units(found, reading, links)
    if _fits(units.get("failure_rate", ""), Kind.RATE_PER_LENGTH):
        found[_PER_LENGTH], units[_PER_LENGTH] = (
            found.pop("failure_rate"),
            units.pop("failure_rate"),
        )
    renamed = {*found, *(name for name, _ in found.values())}
    others = {name: cells for name, cells in columns.items() if name not in renamed}
    return {ours: columns[name] for ours, (name, _) in found.items()} | others, units


def best_heading(headings: Iterable[str], wanted: Iterable[str]) -> str | None:
    """The one that is earliest in `wanted`, however it is spelt."""
    known = {plain(heading): heading for heading in headings}
    return next((known[each] for each in wanted if each in known), None)


def names_a_length(headings: list[str], reading: Reading) -> bool:
    """Whether one is a length that has a unit, or that the user has pointed to."""
    found = _recognised(headings, {}).get("length")
    is_chosen = "length" in _pairs(reading.columns, *_COLUMN_FLAG)
    return is_chosen or bool(found and (found[1] or "length" in given_units(reading)))


def given_units(reading: Reading) -> dict[str, str]:
    units = _pairs(reading.units, "--unit", "COLUMN=UNIT, such as failure_rate=1/yr")
    for ours, unit in units.items():
        one_of(ours, "--unit", list(KINDS))
        if not _suits(unit, ours):
            raise InputError(f"--unit {ours}={unit}: {fault_in(unit, KINDS[ours])}")
    return units


def idle_units(reading: Reading, *tables: Mapping[str, TextArray]) -> list[str]:
    """A notice for each --unit that no table has a column for."""
    present = {name for table in tables for name in table}
    present |= {"failure_rate"} if _PER_LENGTH in present else set()
    return [
        f"--unit {ours}={unit} is not used: no table has that column. A flag takes its unit "
        "after the number, as in --mtbf 2y."
        for ours, unit in given_units(reading).items()
        if ours not in present
    ]


def _recognised(names: list[str], stated: Mapping[str, str]) -> dict[str, tuple[str, str]]:
    """For each of ours, the heading that names it best, and its unit."""
    ranked = []
    for place, name in enumerate(names):
        for measure, unit, is_bracketed in headings.readings(name, names):
            rank, unit = (name not in _OURS) + bool(unit), stated.get(name, unit)
            if ours := _BY_PLAIN_NAME.get(measure):
                # An availability_year is no availability.
                is_doubtful = KINDS.get(ours, Kind.SHARE) == Kind.SHARE and not is_bracketed
                if rank < 2 or _suits(unit, ours) or (ours in KINDS and not is_doubtful):
                    ranked.append((rank, place, ours, unit))
                    break
            elif (ours := _BY_SYNONYM.get(measure)) and unit and _suits(unit, ours):
                ranked.append((3, place, ours, unit))
                break
    found: dict[str, tuple[str, str]] = {}
    for _, place, ours, unit in sorted(ranked):
        found.setdefault(ours, (names[place], unit))
    return found


def _with_given_units(
    found: Mapping[str, tuple[str, str]], reading: Reading, links: Links
) -> dict[str, str]:
    units = {
        # "MTBF / h" is how ISO 80000 writes it.
        ours: text.lstrip("/ ") if KINDS[ours] in (Kind.TIME, Kind.LENGTH) else text
        for ours, (_, text) in found.items()
        if ours in KINDS and not ((unit := parse_unit(text)) and unit.says_nothing)
    }
    for ours, given in given_units(reading).items():
        if ours in found and not _suits(units.get(ours, "?"), ours):
            units[ours] = given
        elif ours in found and known_unit(units[ours]).size != known_unit(given).size:
            links.notices.append(
                f"{links.name} has its {ours} in {quoted(units[ours])}, so --unit {ours}={given} "
                "does not apply to it."
            )
    return units


def _suits(unit: str, ours: str) -> bool:
    kinds = [KINDS[ours]] if ours in KINDS else []
    kinds += [Kind.RATE_PER_LENGTH] * (ours == "failure_rate")
    return any(_fits(unit, kind) for kind in kinds)


def _fits(unit: str, kind: Kind) -> bool:
    return fault_in(unit, kind) is None


def _place_of(theirs: str, names: list[str]) -> int | None:
    """Its unit may be left out."""
    place = find_column(names, f"column {theirs}" if theirs.isdecimal() else theirs)
    if place is None:
        measures = [next(headings.readings(name, names), (name,))[0] for name in names]
        return find_column(measures, theirs)
    return place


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
