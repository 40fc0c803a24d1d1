"""An EPANET file's reservoirs, tanks and demands."""

from collections import defaultdict
from statistics import fmean

from gpurel.model.demands import Utility
from gpurel.readers.tables.cells import is_number, to_number

Sections = defaultdict[str, list[tuple[int | None, list[str]]]]
"""By its first four letters, each one's lines and their words."""


def read_utility(sections: Sections) -> Utility:
    """A junction's rows in [DEMANDS] take the place of its own demand, and add up."""
    unit, usual_pattern, multiplier = "GPM", "1", 1.0
    for _, words in sections["OPTI"]:
        keys = [word.upper()[:4] for word in words[:-1]]
        if keys == ["UNIT"]:
            unit = words[-1].upper().replace("SI", "LPS")
        elif keys == ["PATT"]:
            usual_pattern = words[-1]
        elif keys == ["DEMA", "MULT"] and is_number(words[-1]):
            multiplier = to_number(words[-1])
    factors, listed = defaultdict[str, list[float]](list), defaultdict[str, list[list[str]]](list)
    for _, (name, *words) in sections["PATT"]:
        factors[name] += map(to_number, filter(is_number, words))
    for _, (name, *words) in sections["DEMA"]:
        listed[name].append(words)
    means = {name: fmean(each) for name, each in factors.items() if each}

    demands, mean_demands = {}, {}
    for _, (name, *words) in sections["JUNC"]:
        parts = [
            (multiplier * to_number(amount), means.get([*pattern, usual_pattern][0], 1))
            for amount, *pattern in filter(None, listed.get(name, [words[1:]]))
            if is_number(amount)
        ]
        demands[name] = sum(amount for amount, _ in parts)
        mean_demands[name] = sum(amount * mean for amount, mean in parts)
    reservoirs, tanks = ([words[0] for _, words in sections[name]] for name in ("RESE", "TANK"))
    return Utility(
        reservoirs, tanks, None, demands, mean_demands, unit, "reservoir", "base demands"
    )
