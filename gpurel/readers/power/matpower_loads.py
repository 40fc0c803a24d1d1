"""A MATPOWER case's generators and loads."""

import math
import re
from collections import defaultdict

from gpurel.model.demands import Utility
from gpurel.model.words import quoted
from gpurel.readers.power.matlab import Script, number_at
from gpurel.readers.tables.cells import is_number

_LOAD, _REFERENCE = 2, 3
_POWER, _STATUS, _MOST_POWER, _LEAST_POWER = 1, 7, 8, 9
_CONSTANT = re.compile(r"(\w+)=([-+.\w]+)")
_EDIT = re.compile(r"(?:\w+\.)?(bus|gen)\((.*?)\)=(?!=)")
_SCALING = re.compile(r"((?:\w+\.)?bus\(:,[^()]*\))=\1\.?([*/])([-+.\w]+)")
_COLUMNS = {"bus": {":", "3", "PD"}, "gen": {":", "1", "8", "GEN_BUS", "GEN_STATUS"}}


def read_utility(script: Script) -> Utility:
    """A generator that can give no real power is a condenser, unless it is at the reference bus.

    One that can only take power is a load, as in MATPOWER's `isload`.
    """
    running = [row for _, row in script.matrices.get("gen", []) if not number_at(row, _STATUS) <= 0]
    references = {
        _name(row) for _, row in script.matrices["bus"] if number_at(row, 1) == _REFERENCE
    }
    sources, flexible = dict[str, None](), defaultdict[str, float](float)
    for row in running:
        most, least = number_at(row, _MOST_POWER), number_at(row, _LEAST_POWER)
        if least < 0 == most:
            flexible[_name(row)] -= least
        elif not most <= 0 or number_at(row, _POWER) > 0 or _name(row) in references:
            sources[_name(row)] = None
    utility = Utility([*sources], generators=[], unit="MW")
    utility.source_noun, utility.demand_noun = "generator site", "loads (PD)"
    factor = _run_scalings(script, utility.remarks)
    loads = ((_name(row), number_at(row, _LOAD)) for _, row in script.matrices["bus"])
    # Rounded, since 90 / 1000 must be 0.09.
    utility.demands = {
        bus: load if factor == 1 else float(f"{load * factor:.14g}")
        for bus, load in loads
        if math.isfinite(load)
    }
    for bus, load in flexible.items():
        utility.demands[bus] = utility.demands.get(bus, 0) + load
        utility.demand_noun = "loads (PD) and dispatchable loads"
    return utility


def _name(row: list[str]) -> str:
    return f"{number_at(row, 0):.0f}"


def _run_scalings(script: Script, remarks: list[str]) -> float:
    """Feeders list their loads in kW, and divide them all by code after the table."""
    constants, factor = dict[str, str](), 1.0
    for line, text in script.code:
        for statement in re.sub(r"\s*([^\w\s])\s*", r"\1", text).split(";"):
            if constant := _CONSTANT.fullmatch(statement):
                constants[constant[1]] = constant[2]
            edit, scaling = _EDIT.match(statement), _SCALING.fullmatch(statement)
            if not edit or _COLUMNS[edit[1]].isdisjoint(re.findall(r"\w+|:", edit[2])[1:]):
                continue
            number = constants.get(scaling[3], scaling[3]) if scaling else ""
            if scaling and is_number(number) and float(number) > 0:
                factor *= float(number) ** (1 if scaling[2] == "*" else -1)
            else:
                remarks.append(
                    f"Did not run line {line}, which may change the loads or the generators: "
                    f"{quoted(text)}."
                )
    if factor != 1:
        listed = (
            "lists its loads in kW, and its code" if factor == 1e-3 else "has loads, and its code"
        )
        remarks.append(f"The file {listed} multiplies them by {factor:g}. That was applied.")
    return factor
