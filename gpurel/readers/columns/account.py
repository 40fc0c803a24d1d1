"""Says which of the user's columns a run has used, and names the unused ones that could matter."""

import shlex
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import replace
from typing import Any, get_args

from gpurel.model.columns import Column, RowKind
from gpurel.model.words import listed, plain, printable, quoted
from gpurel.readers.columns.flags import KEYS, UNIT_OF

_ALWAYS_USED = {*KEYS, "source", "target", "label", "coordinates", "shape", "links", "nodes"}
_DESCRIPTIONS = {
    "failure_rate": "a failure rate",
    "failure_rate_per_length": "a failure rate for each length",
    "mtbf": "a mean time between failures",
    "repair_rate": "a repair rate",
    "mttr": "a repair time",
    "availability": "an availability",
    "failure_probability": "a chance of being down",
    "weibull_scale": "a Weibull scale",
    "weibull_shape": "a Weibull shape",
    "length": "a length",
    "demand": "a demand",
    "customers": "a number of customers",
    "parallel": "a number of parallel links",
    "in_service": "a mark for the links that are in service",
    "out_of_service": "a mark for the links that are out of service",
    "node_in_service": "a mark for the nodes that are in service",
} | {meaning: f"the unit of the {ours}" for meaning, ours in UNIT_OF.items()}
_MOST_EXPLAINED = 4
_ORDER = {"links": 0, "nodes": 1, "loads": 2}


class Account:
    """An analysis says here which meanings it uses, as it reads them."""

    def __init__(self, columns: Iterable[Column]) -> None:
        self.columns = sorted(columns, key=lambda each: _ORDER.get(each.table, len(_ORDER)))
        self._used: set[tuple[RowKind, str]] = set()
        self._advice: dict[tuple[RowKind, str], str] = {}

    def use(self, of: RowKind, *meanings: str) -> None:
        self._used |= {(of, meaning) for meaning in meanings}

    def use_all(self) -> None:
        """Where no analysis has been chosen, a column counts as used if some analysis reads it."""
        for of in get_args(RowKind):
            self.use(of, *_DESCRIPTIONS, *filter(None, (each.meaning for each in self.columns)))
        self._used -= {("link", "customers")}

    def use_as(self, heading: str, meaning: str, table: str | None = None) -> None:
        """For a column of the links or the nodes that an analysis has found by its own rule."""
        for place, column in enumerate(self.columns):
            if plain(column.heading) == plain(heading) and table in (None, column.table):
                self.columns[place] = replace(column, meaning=meaning, resembles=None)
        self._used |= {("link", meaning), ("node", meaning)}

    def advise(self, of: RowKind, meanings: Iterable[str], sentences: str) -> None:
        """How to make the run use such columns, if it does not. {} stands for their headings."""
        self._advice |= {(of, meaning): sentences for meaning in meanings}

    def rows(self) -> list[dict[str, Any]]:
        """A row for each column, as JSON has it."""
        return [
            {
                "table": column.table,
                "column": column.heading,
                "used": self._is_used(column),
                "meaning": column.meaning,
                "unit": column.unit or None,
                "remark": self._remark(column),
            }
            for column in self.columns
        ]

    def notices(self) -> list[str]:
        """One notice of the unused columns that could change the answer, or none."""
        unknown, advised = [], defaultdict[str, dict[str, None]](dict)
        for column in self.columns:
            meaning = column.meaning or column.resembles
            if not meaning or column.is_empty or column.replaced_by or self._is_used(column):
                continue
            if column.resembles in _DESCRIPTIONS and self._reads(column.of, meaning):
                unknown.append(column)
            elif advice := self._advice.get((column.of, meaning)):
                advised[advice][column.heading] = None
        sentences = [_about_unknown(unknown)] if unknown else []
        sentences += [advice.format(listed([*names])) for advice, names in advised.items()]
        return [" ".join(sentences)] if sentences else []

    def _reads(self, of: RowKind, meaning: str) -> bool:
        meaning = UNIT_OF.get(meaning, "in_service" if meaning == "out_of_service" else meaning)
        kinds: tuple[RowKind, ...] = ("type", "link", "node") if of == "type" else (of,)
        return meaning in _ALWAYS_USED or any((kind, meaning) in self._used for kind in kinds)

    def _is_used(self, column: Column) -> bool:
        if column.meaning is None or column.replaced_by:
            return False
        return self._reads(column.of, column.meaning)

    def _remark(self, column: Column) -> str | None:
        if column.replaced_by:
            return f"The {column.replaced_by} replaces it."
        if column.resembles in _DESCRIPTIONS:
            return f"It may be {_DESCRIPTIONS[column.resembles]}."
        return "It is empty." if column.is_empty else None


def _about_unknown(columns: list[Column]) -> str:
    places = [
        quoted(column.heading) + f" in the {column.table}" * (column.table != "links")
        for column in columns
    ]
    verb = "is" if len(columns) == 1 else "are"
    sentences = [
        f"The column{'s' * (len(columns) > 1)} {', '.join(places)} {verb} not used, but could "
        "change the answer."
    ]
    for column in columns[:_MOST_EXPLAINED]:
        flag = printable(shlex.quote(f"{column.resembles}={column.heading}"))
        subject = "it" if len(columns) == 1 else quoted(column.heading)
        sentences.append(
            f"If {subject} is {_DESCRIPTIONS[column.resembles or '']}, give --column {flag}."
        )
    return " ".join(sentences)
