"""Reads a system's [[block]] and [[block.unit]] tables."""

import os
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import lru_cache
from typing import Any

import numpy as np

from gpurel.analyses.standby.block import Block, BlockUnit
from gpurel.analyses.standby.repair import LAWS
from gpurel.model import parse
from gpurel.model.errors import InputError
from gpurel.model.units import KINDS
from gpurel.model.words import counted, listed, plain, quoted, suggestion
from gpurel.readers.files.toml_tables import read_toml

# A system may be a config file too.
_SYSTEM_KEYS = ("block", "name", "command", "json", "output", "quiet")
_BLOCK_KEYS = ("name", "standby", "needed", "unit")
_UNIT_KEYS = (
    "name",
    "count",
    "mtbf",
    "failure_rate",
    "mttr",
    "repair_rate",
    "repair",
    "repair_shape",
)
_MOST_UNITS = 10**6
_SHAPES = {"weibull": (0.1, 1e3), "lognormal": (1e-3, 6), "gamma": (1e-2, 1e6)}


def read_system(source: object) -> list[Block]:
    if isinstance(source, str | os.PathLike):
        name, table = os.fsdecode(source), read_toml(os.fsdecode(source))
    elif isinstance(source, Mapping):
        name, table = "the system", dict(source)
    else:
        raise InputError('A system is a TOML file, or a dict with a list of dicts under "block".')
    with _at(name):
        tables = _tables(_known(table, _SYSTEM_KEYS).get("block"), "[[block]]")
    blocks = []
    for place, each in enumerate(tables, 1):
        title = next((str(v).strip() for key, v in each.items() if plain(key) == "name"), "")
        where = f"{name}, block {quoted(title) if title else place}"
        blocks.append(_block(each, title or f"block {place}", where))
    return blocks


def _block(table: Mapping[str, Any], name: str, where: str) -> Block:
    with _at(where):
        given = _known(table, _BLOCK_KEYS)
        tables = _tables(given.get("unit"), "[[block.unit]]")
    kinds: dict[BlockUnit, int] = {}
    kind_of, counts = [], []
    for place, each in enumerate(tables, 1):
        with _at(f"{where}, unit {place}"):
            cells = _known(each, _UNIT_KEYS)
            kind_of.append(kinds.setdefault(_unit(cells), len(kinds)))
            counts.append(parse.whole_number(cells.get("count", 1), "count", 1, _MOST_UNITS))
    with _at(where):
        if (size := sum(counts)) > _MOST_UNITS:
            raise InputError(f"it has {size:,} units, and the most is {_MOST_UNITS:,}.")
        needed = parse.whole_number(given.get("needed", 1), "needed", 1, 2**53)
        if needed > size:
            raise InputError(
                f"needed is {needed:,}, but the block has only {counted(size, 'unit')}."
            )
        standby = _choice(given.get("standby", "hot"), "standby", ["hot", "cold"])
    return Block(name, standby, needed, list(kinds), np.repeat(kind_of, counts))


def _unit(cells: Mapping[str, Any]) -> BlockUnit:
    repair, shape = _choice(cells.get("repair", "exponential"), "repair", list(LAWS)), 1.0
    if LAWS[repair].has_shape != ("repair_shape" in cells):
        raise InputError(
            f"{repair} repair needs a repair_shape."
            if LAWS[repair].has_shape
            else f"{repair} repair has no repair_shape. Leave it out, or name another law."
        )
    if LAWS[repair].has_shape:
        shape = parse.positive_number(cells["repair_shape"], "repair_shape")
        if not (least := _SHAPES[repair][0]) <= shape <= (most := _SHAPES[repair][1]):
            raise InputError(
                f"repair_shape is {shape:g}, but it must be from {least:g} to {most:g}."
            )
    failure_rate = _either(cells, "failure_rate", "mtbf")
    return BlockUnit(failure_rate, _either(cells, "mttr", "repair_rate"), repair, shape)


def _either(cells: Mapping[str, Any], key: str, inverse: str) -> float:
    if (key in cells) == (inverse in cells):
        raise InputError(f"give either {key} or {inverse}.")
    given = key if key in cells else inverse
    if not 1e-100 <= (value := parse.positive_number(cells[given], given, KINDS[given])) <= 1e100:
        raise InputError(f"{given} is {value:g}, but it must be from 1e-100 to 1e100.")
    return value if key in cells else 1 / value


def _choice(value: object, key: str, choices: Sequence[str]) -> str:
    return parse.one_of(value.strip().lower() if isinstance(value, str) else value, key, choices)


def _tables(value: object, heading: str) -> list[Mapping[str, Any]]:
    tables = [value] if isinstance(value, Mapping) else value
    if not (
        isinstance(tables, list | tuple) and tables and all(isinstance(t, Mapping) for t in tables)
    ):
        raise InputError(f"it needs at least one {heading} table.")
    return list(tables)


def _known(table: Mapping[str, Any], keys: tuple[str, ...]) -> dict[str, Any]:
    found = {_own_key(key, keys): value for key, value in table.items()}
    if len(found) < len(table):
        raise InputError(f"one key is set twice among {listed(list(table))}.")
    return found


@lru_cache
def _own_key(key: str, keys: tuple[str, ...]) -> str:
    for own in keys:
        if plain(str(key)) in (plain(own), f"{plain(own)}s"):
            return own
    hint = suggestion(str(key), keys) or f" The keys are {listed(keys)}."
    raise InputError(f"there is no key {quoted(str(key))}.{hint}")


@contextmanager
def _at(place: str) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(f"{place}: {error}") from None
