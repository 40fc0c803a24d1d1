"""Takes a heading apart into what it measures and its unit, as in "MTBF (years)" or "length_km"."""

import re
import unicodedata
from collections.abc import Collection, Iterator

from gpurel.model.units import Kind, fault_in, parse_unit
from gpurel.model.words import plain

_BRACKETED = re.compile(r"\(((?:[^()]|\([^()]*\))*)\)|\[([^\[\]]*)\]|\{([^{}]*)\}")
_BREAK = re.compile(r"[\s_,:.-]+|(?=[/%])|(?<=[a-z])(?=[A-Z])|(?<=[A-Z]{4})(?=[a-z]{3})")
# length_a beside length_b is not in years.
_COUNTERPARTS = {"a": "b", "y": "x", "min": "max"}
_LONGEST = 100


def readings(heading: str, others: Collection[str]) -> Iterator[tuple[str, str, bool]]:
    """Each way to split it: a plain name, a unit, and whether brackets set that apart."""
    if len(heading) > _LONGEST:
        return
    # East Asian keyboards type brackets of full width.
    heading = re.sub(
        "[\uff00-\uff5e]", lambda wide: unicodedata.normalize("NFKC", wide[0]), heading
    )
    if brackets := ["".join(groups) for groups in _BRACKETED.findall(heading)]:
        telling = [text for text in brackets if not ((u := parse_unit(text)) and u.says_nothing)]
        name = _BRACKETED.sub("", heading).strip()
        if telling:
            yield plain(name), " ".join(telling).strip(), True
            return
        heading = name
    yield plain(heading), "", False
    for gap in [*_BREAK.finditer(heading), None]:
        first, rest = (heading[: gap.start()], heading[gap.end() :]) if gap else ("", heading)
        rest = re.sub("_|(?<=[a-z])(?=[A-Z])", " ", rest)
        counterpart = _COUNTERPARTS.get(rest.lower())
        if counterpart and plain(first + counterpart) in map(plain, others):
            continue
        if _is_unit(rest):
            yield plain(first), rest, False
        if _is_unit(first) and len(first) > 2:
            yield plain(rest), first.replace("_", " "), False


def unit_in(heading: str, others: Collection[str], kind: Kind) -> str:
    """For a column that the user has named, whatever it calls its measure."""
    # In "line_a", that is no year.
    found = [
        unit
        for _, unit, is_bracketed in readings(heading, others)
        if unit and (is_bracketed or unit.lower() != "a")
    ]
    kinds = [Kind.RATE_PER_LENGTH] * (kind == Kind.RATE) + [kind]
    fitting = (unit for each in kinds for unit in found if fault_in(unit, each) is None)
    return next(fitting, found[0] if found else "")


def _is_unit(text: str) -> bool:
    """mtbf_2020 is not in units of 2,020 hours."""
    unit, is_worded = parse_unit(text), re.match(r"(10*(?!\d)\W*)?([^\W\d]|[%/])", text)
    return bool(unit and not unit.says_nothing and is_worded)
