"""Gives each column of a table its meaning and its unit. Every table comes through here."""

import re
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from gpurel.model.arrays import TextArray
from gpurel.model.cells import Cells, doubts_about_points
from gpurel.model.columns import Column, RowKind
from gpurel.model.coordinates import KEYS, SHAPE
from gpurel.model.errors import InputError
from gpurel.model.risks import lists_risks
from gpurel.model.units import KINDS, Kind, fault_in, known_unit, parse_unit, split_unit
from gpurel.model.words import counted, plain, quoted
from gpurel.readers.columns import flags, headings, service
from gpurel.readers.columns.layers import CHANCE, FAILURE, REPAIR
from gpurel.readers.columns.loads import load_meaning, name_and_unit
from gpurel.readers.columns.resemblance import are_numbers, filled_sample, resemblance
from gpurel.readers.columns.unit_columns import paired_with_units, with_units
from gpurel.readers.links import Links
from gpurel.readers.reading import Reading

_OURS = [*KINDS, "capacity", "weibull_shape", "series", "in_service"]
_BY_PLAIN_NAME = {plain(name): name for name in _OURS}
_BY_PLAIN_NAME |= dict.fromkeys(["status", "brstatus", "active", "enabled"], "in_service")
_BY_PLAIN_NAME["unavailability"] = "failure_probability"
_SYNONYMS = {
    "mtbf": "mttf meantimebetweenfailures meantimetofailure timebetweenfailures",
    "mttr": "repairtime meanrepairtime meantimetorepair timetorepair repairduration",
}
# These could mean other things, so they count only with a unit of the right kind.
_WITH_A_UNIT = {
    "mtbf": "betweenfailures",
    "mttr": "repair",
    "failure_rate": "failures faults outages faultrate outagerate breakrate failurefrequency",
    "repair_rate": "repairs",
    "length": "distance dist len linelength linklength pipelength",
    "delay": "latency",
}
_BY_SYNONYM, _BY_MEASURE = (
    {word: ours for ours, words in table.items() for word in words.split()}
    for table in (_SYNONYMS, _WITH_A_UNIT)
)
_PER_LENGTH = "failure_rate_per_length"
_STATUSES = "in_service", "out_of_service"
_ONLY_OF: dict[str, tuple[RowKind, ...]] = dict.fromkeys(
    [*flags.OF_DEMANDS, "demand_unit", "node_in_service"], ("node",)
)
_ONLY_OF |= {"link": ("link",), "parallel": ("link",), "links": ("risk",), "nodes": ("risk",)}
_ONLY_OF |= {"node": (), "risk": ()}
_MEMBERS = {"links": "(member)?links?(ids?|names?)?|members?|edges?|lines|pipes"}
_MEMBERS["nodes"] = "(member)?nodes?(ids?|names?)?|buses|sites"
_BARE_UNITS = {
    Kind.TIME: "hours (none given)",
    Kind.RATE: "1/hour (none given)",
    Kind.SHARE: "0 to 1",
    Kind.LENGTH: "that of the rate (none given)",
    Kind.RATE_PER_LENGTH: "1/hour, for each unit of length (none given)",
    "delay": "that of --max-delay (none given)",
}

NODE_HEADINGS = "node", "nodeid", "nodename", "name", "id"
"""That a column of nodes may have, the best first."""
TYPE_HEADINGS = "type", "linktype", "nodetype", "stdtype", "kind"
"""That a column of types may have, the most specific first."""
LINK_NAME = re.compile(
    "(link|edge|line|branch|pipe|cable|circuit|span|asset|object|osm|f|u)?(id|name|label)|link"
)
"""The headings, in plain form, of the columns that may name a link."""


class Named(NamedTuple):
    columns: dict[str, TextArray]
    """By meaning, or by heading for a column that keeps its own."""
    units: dict[str, str]
    """Of the columns that have one. A wrong unit is refused where it is used."""
    account: list[Column]


def named_columns(
    columns: Mapping[str, TextArray], reading: Reading, links: Links, table: str, of: RowKind
) -> Named:
    """`links` is the source that the table came from, and `table` is its part in the input."""
    stated = {} if table in ("nodes", "loads") else links.units
    naming = _Naming(dict(columns), stated, reading, of, links.purpose.lists_plans)
    units = naming.units_with(flags.given_units(reading), links)
    named = naming.renamed()
    if of == "node" and not named.keys().isdisjoint(flags.OF_DEMANDS):
        _drop_idle_loads(named, links)
    links.notices += doubts_about_points(named) if links.has_semicolons else []
    cells = Cells(named, len(next(iter(named.values()), ())), str, units)
    account = [entry for name in columns for entry in naming.entries(name, cells, table)]
    account = [replace(c, resembles=None) if c.heading in links.harmless else c for c in account]
    return Named(named, units, account)


def best_heading(names: Iterable[str], wanted: Iterable[str]) -> str | None:
    """The one that is earliest in `wanted`, however it is spelt."""
    known = {plain(heading): heading for heading in names}
    return next((known[each] for each in wanted if each in known), None)


def type_columns(names: Iterable[str]) -> list[str]:
    """Those that hold types, the most specific first."""
    found = [name for name in names if plain(name) in TYPE_HEADINGS]
    return sorted(found, key=lambda name: TYPE_HEADINGS.index(plain(name)))


def has_a_meaning(heading: str) -> bool:
    return bool(_recognised(heading, [heading], "") or load_meaning(heading))


def names_a_length(names: list[str], reading: Reading) -> bool:
    """Whether one is a length that has a unit, or that the user has pointed to."""
    found = [each for name in names if (each := _recognised(name, names, ""))]
    units = [unit for _, ours, unit in found if ours == "length"]
    has_unit = "length" in flags.given_units(reading) or "lengthunit" in map(plain, names)
    return "length" in flags.chosen_columns(reading) or any(units) or bool(units and has_unit)


def unit_taken(cells: Cells, column: str) -> str:
    """In words, for a column that can have a unit."""
    units = [unit.text for unit in cells.units_in_cells(column).values()]
    if cells.is_bare(column):
        units.append(_BARE_UNITS.get(column) or _BARE_UNITS[KINDS[column]])
    elif column in cells.units and (stated := cells.unit_of(column)):
        units.insert(0, stated.text)
    return ", ".join(dict.fromkeys(units))


class _Naming:
    """The user's --column comes first, and then each heading, by how plainly it names a meaning."""

    def __init__(
        self,
        columns: dict[str, TextArray],
        stated: Mapping[str, str],
        how: Reading,
        of: RowKind,
        lists_plans: bool,
    ) -> None:
        self._columns, self._stated, self._of, self._names = columns, stated, of, list(columns)
        self._chosen = {
            ours: self._names[place]
            for ours, theirs in flags.chosen_columns(how).items()
            if of in _ONLY_OF.get(ours, (of,))
            and (place := flags.place_of(theirs, self._names)) is not None
        }
        self._unit_columns = paired_with_units(columns)
        self._found: dict[str, str] = {}
        """The heading that has each meaning."""
        self._units: dict[str, str] = {}
        self._rivals: dict[str, str] = {}
        """By heading, the meaning that another column has taken from it."""
        for ours, name in self._chosen.items():
            if ours not in (*flags.UNIT_OF, *_STATUSES):
                self._found[ours], self._units[ours] = name, self._unit_of_chosen(ours, name)
        for _, _, ours, name, unit in sorted(self._candidates()):
            if ours in self._found:
                self._rivals[name] = ours
            else:
                self._found[ours], self._units[ours] = name, unit
        for meaning, ours in flags.UNIT_OF.items():
            if meaning in self._chosen and ours in self._found:
                self._unit_columns[self._found[ours]] = self._chosen[meaning]
        self._statuses = self._status_columns()
        self._lists_plans = lists_plans
        if lists_plans:
            self._statuses = {
                k: v for k, v in self._statuses.items() if not service.is_about_plans(k)
            }

    def units_with(self, given: Mapping[str, str], links: Links) -> dict[str, str]:
        """A heading's own unit comes before one from --unit."""
        units = {
            # "MTBF / h" is how ISO 80000 writes it.
            ours: text.lstrip("/ ") if KINDS.get(ours) in (Kind.TIME, Kind.LENGTH) else text
            for ours, text in self._units.items()
            if ours in (*KINDS, "demand") and not ((unit := parse_unit(text)) and unit.says_nothing)
        }
        for ours, text in given.items():
            if ours in self._found and not flags.suits(units.get(ours, "?"), ours):
                units[ours] = text
            elif ours in self._found and known_unit(units[ours]).size != known_unit(text).size:
                links.notices.append(
                    f"{links.name} has its {ours} in {quoted(units[ours])}, so --unit "
                    f"{ours}={text} does not apply to it."
                )
        if name := self._found.get("failure_rate"):
            unit_text = units.get("failure_rate") or self._unit_in_cells(name)
            if fault_in(unit_text, Kind.RATE_PER_LENGTH) is None:
                self._rivals |= {self._found.get(_PER_LENGTH, ""): _PER_LENGTH}
                self._found[_PER_LENGTH] = self._found.pop("failure_rate")
                units.pop(_PER_LENGTH, None)
                units = {_PER_LENGTH if k == "failure_rate" else k: v for k, v in units.items()}
        return units

    def renamed(self) -> dict[str, TextArray]:
        columns, named = self._columns, {}
        for ours, name in self._found.items():
            units = self._unit_columns.get(name) if ours in flags.UNIT_OF.values() else None
            named[ours] = with_units(columns[name], columns[units]) if units else columns[name]
        if self._statuses:
            named["in_service"] = self._one_status()
        taken = {*named, *self._found.values(), *self._statuses, *self._used_unit_columns()}
        return named | {name: cells for name, cells in columns.items() if name not in taken}

    def entries(self, name: str, cells: Cells, table: str) -> Iterator[Column]:
        """The column's part of the account: an entry for each meaning that it has."""
        is_empty = not filled_sample(self._columns[name])
        other = self._statuses.get(name) or self._used_unit_columns().get(name) or self._role(name)
        found: list[str | None] = [ours for ours, theirs in self._found.items() if theirs == name]
        for meaning in found or [other]:
            unit = cells.units.get(meaning or "", "")
            if meaning in KINDS:
                # A wrong unit is refused only if the run uses the column.
                with suppress(InputError):
                    unit = unit_taken(cells, meaning)
            guess = None if meaning else self._guess(name)
            yield Column(table, self._of, name, meaning, unit, guess, is_empty)

    def _candidates(self) -> Iterator[tuple[int, int, str, str, str]]:
        """The rank and the place of each heading that is known, then its meaning, name and unit."""
        for place, name in enumerate(self._names):
            unit = self._stated.get(name, "")
            if chosen := [ours for ours, theirs in self._chosen.items() if theirs == name]:
                # With --column delay=length, the column is still the length too.
                found = _recognised(name, self._names, unit)
                if found and all(_can_be_both(found[1], ours) for ours in chosen):
                    yield found[0], place, found[1], name, found[2]
            elif self._of == "node" and (load := load_meaning(name)):
                # A column called "customer" may hold names.
                sample = filled_sample(self._columns[name])
                if sample and (not load[0] or are_numbers(sample)):
                    yield load[0], place, load[1], name, unit or name_and_unit(name)[1]
            elif self._of == "risk" and (members := _members_meaning(name)):
                yield 0, place, members, name, ""
            else:
                found = _recognised(name, self._names, unit, self._unit_in_cells(name))
                if found and found[1] != "in_service":
                    yield found[0], place, found[1], name, found[2]

    def _unit_in_cells(self, name: str) -> str:
        if units := self._unit_columns.get(name):
            return "".join(filled_sample(self._columns[units])[:1])
        return split_unit("".join(filled_sample(self._columns[name])[:1]))[1]

    def _unit_of_chosen(self, ours: str, name: str) -> str:
        if ours == "demand":
            return self._stated.get(name) or name_and_unit(name)[1]
        kind = KINDS.get(ours)
        unit = self._stated.get(name) or (headings.unit_in(name, self._names, kind) if kind else "")
        # A limit on delay serves for one on length too.
        return "" if ours == "delay" and fault_in(unit, Kind.LENGTH) is None else unit

    def _status_columns(self) -> dict[str, str]:
        """The meaning of each. In a table of nodes, a status is that of the row's load."""
        has_loads = not self._found.keys().isdisjoint(flags.OF_DEMANDS)
        if not (self._of == "link" or (self._of == "node" and has_loads)):
            return {}
        if chosen := {self._chosen[ours]: ours for ours in _STATUSES if ours in self._chosen}:
            return chosen
        found: dict[str, str] = {}
        for name in (name for name in self._names if name not in self._found.values()):
            known = _recognised(name, self._names, "")
            is_status = known and known[1] == "in_service"
            meaning = (
                "in_service" if is_status else service.status_meaning(name, self._columns[name])
            )
            found |= {name: meaning} if meaning else {}
        return found

    def _one_status(self) -> TextArray:
        """A row is out of service if any of its columns says so."""
        usual = [name for name, meaning in self._statuses.items() if meaning == "in_service"]
        first = self._columns[min(usual or self._statuses, key="in_service".__ne__)]
        cells = first.copy() if usual else np.zeros_like(first)
        if len(self._statuses) > 1 or not usual:
            for name, meaning in self._statuses.items():
                cells[service.says_out(self._columns[name], meaning)] = "0"
        if self._lists_plans:
            cells[list(map(service.is_about_plans, first.tolist()))] = ""
        return cells

    def _used_unit_columns(self) -> dict[str, str]:
        return {
            self._unit_columns[name]: f"{ours}_unit"
            for ours, name in self._found.items()
            if name in self._unit_columns and f"{ours}_unit" in flags.UNIT_OF
        }

    def _role(self, name: str) -> str | None:
        """The meaning of a column that keeps its own heading."""
        of, word = self._of, plain(name)
        if of not in ("link", "node") or name in self._found:
            return None
        if lists_risks(name):
            return "risks"
        if of == "link" and service.states_directions(name, self._columns[name]):
            return "directed"
        if word in TYPE_HEADINGS:
            return "type"
        if of == "link":
            return "link" if LINK_NAME.fullmatch(word) else "shape" if name == SHAPE else None
        return "coordinates" if name.lower() in KEYS else "ports" if word == "ports" else None

    def _guess(self, name: str) -> str | None:
        cells = self._columns[name]
        guess = self._rivals.get(name) or resemblance(name, cells, self._of, self._names)
        if guess in self._found:
            is_same = np.array_equal(cells, self._columns[self._found[guess]])
            # Tables often have a link's length twice, in two units or from two sources.
            return None if is_same or guess in ("length", "delay") else guess
        return "node_in_service" if guess in _STATUSES and self._of == "node" else guess


def _drop_idle_loads(columns: dict[str, TextArray], links: Links) -> None:
    """A row that is out of service has no demand and no customers."""
    if "in_service" in columns and (is_out := service.says_out(columns.pop("in_service"))).any():
        for name in filter(columns.__contains__, flags.OF_DEMANDS):
            columns[name] = np.where(is_out, "0", columns[name])
        links.notices.append(
            f"{links.name} marks {counted(int(is_out.sum()), 'load')} as out of service. Such a "
            "load has no demand and no customers, but its node stays in the network."
        )


def _can_be_both(own: str, chosen: str) -> bool:
    """A --column that restates a rate corrects the column's heading, and does not add to it."""
    is_restated = any({own, chosen} <= {*each, *CHANCE} for each in (FAILURE, REPAIR))
    return own not in (chosen, "in_service") and not is_restated


def _members_meaning(heading: str) -> str | None:
    return next((k for k, marks in _MEMBERS.items() if re.fullmatch(marks, plain(heading))), None)


def _recognised(
    name: str, names: list[str], stated: str, in_cells: str = ""
) -> tuple[int, str, str] | None:
    """A rank that is lower for a plainer heading, then the heading's meaning and its unit."""
    for measure, unit, is_bracketed in headings.readings(name, names):
        rank, unit = (name not in _OURS) + bool(unit), stated or unit
        if ours := _BY_PLAIN_NAME.get(measure):
            # An availability_year is no availability.
            is_doubtful = KINDS.get(ours, Kind.SHARE) == Kind.SHARE and not is_bracketed
            if rank < 2 or flags.suits(unit, ours) or (ours in KINDS and not is_doubtful):
                return rank, ours, unit
        elif (ours := _BY_SYNONYM.get(measure)) and (not unit or flags.suits(unit, ours)):
            return 3 + (not unit), ours, unit
        elif (ours := _BY_MEASURE.get(measure)) and flags.suits(unit or in_cells, ours):
            return 3, ours, unit
    return None
