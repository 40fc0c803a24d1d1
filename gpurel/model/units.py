"""Units of time, rate, share and length, as people spell them.

Pint takes longer to load than a small run does, and reads "1/100 km yr" as a physicist would.
"""

import re
import unicodedata
from dataclasses import dataclass
from decimal import Decimal
from enum import Enum
from fractions import Fraction
from functools import lru_cache

from gpurel.model.words import quoted

HOURS_A_YEAR = 8766


class Kind(Enum):
    """The powers of time and of length, its name in a message, and some units of it."""

    TIME = (1, 0), "a time", "s, min, h, d, wk, mo or y"
    RATE = (-1, 0), "a rate", "1/h, 1/yr or FIT"
    SHARE = (0, 0), "a share", "%, ppm or h/yr"
    LENGTH = (0, 1), "a length", "m, km, ft or mi"
    RATE_PER_LENGTH = (-1, -1), "a rate for each length", "1/km/yr or 1/100mi/yr"

    def __init__(self, powers: tuple[int, int], noun: str, examples: str) -> None:
        self.powers, self.noun, self.examples = powers, noun, examples


KINDS = {
    "failure_rate": Kind.RATE,
    "mtbf": Kind.TIME,
    "repair_rate": Kind.RATE,
    "mttr": Kind.TIME,
    "availability": Kind.SHARE,
    "failure_probability": Kind.SHARE,
    "failure_rate_per_length": Kind.RATE_PER_LENGTH,
    "weibull_scale": Kind.TIME,
    "length": Kind.LENGTH,
    "delay": Kind.TIME,
}
"""Of each column, flag and key that can have a unit."""

_SECOND, _MILE = Fraction(1, 3600), Fraction("1.609344")
_HOURS = {
    "ns nanosecond": _SECOND / 10**9,
    "us μs usec microsecond": _SECOND / 10**6,
    "ms msec millisecond": _SECOND / 1000,
    "s sec second": _SECOND,
    "min mn minute": Fraction(1, 60),
    "h hr hour": Fraction(1),
    "kh khr": Fraction(1000),
    "d day": Fraction(24),
    "w wk week": Fraction(168),
    "mo mon mth month": Fraction(HOURS_A_YEAR, 12),
    "a y yr year annum": Fraction(HOURS_A_YEAR),
}
_KILOMETRES = {
    "mm millimetre millimeter": Fraction(1, 10**6),
    "cm centimetre centimeter": Fraction(1, 10**5),
    "m metre meter": Fraction(1, 1000),
    "km kilometre kilometer": Fraction(1),
    "ft foot feet": _MILE / 5280,
    "kft": _MILE / 5280 * 1000,
    "yd yard": _MILE / 1760,
    "mi mile": _MILE,
    "nmi": Fraction("1.852"),
}
_RATES = {
    "fit": Fraction(1, 10**9),
    "fpmh": Fraction(1, 10**6),
    "pa annual annually yearly": Fraction(1, HOURS_A_YEAR),
    "monthly": Fraction(12, HOURS_A_YEAR),
    "daily": Fraction(1, 24),
    "hourly": Fraction(1),
}
_SCALES = {
    "% percent pct": Fraction(1, 100),
    "‰ permille": Fraction(1, 1000),
    "ppm": Fraction(1, 10**6),
    "thousand": Fraction(1000),
    "million": Fraction(10**6),
    "billion": Fraction(10**9),
    # What is counted, and remarks, change nothing.
    "f fail failure fault outage occ occurrence event incident interruption break burst cut "
    "repair time circuit cct route pu fraction ratio share probability avg average mean est "
    "estimated approx in of x λ lambda μ mu mtbf mttf mttr": Fraction(1),
}
_WORDS = {
    word + plural: (size, powers)
    for table, powers in (
        (_HOURS, (1, 0)),
        (_KILOMETRES, (0, 1)),
        (_RATES, (-1, 0)),
        (_SCALES, (0, 0)),
    )
    for words, size in table.items()
    for word in words.split()
    for plural in ("", "s")[: 1 + (len(word) > 1)]
}
_RESPELT = {r"per\s*cent\b": "%", r"\bp\.\s?([au])\b\.?": r"p\1", r"^0\s*(-|to|\.\.)\s*1$|^-+$": ""}
_RAISED = str.maketrans("⁰¹²³⁴⁵⁶⁷⁸⁹⁻\N{MINUS SIGN}\N{MULTIPLICATION SIGN}", "0123456789--x")
_TOKEN = re.compile(
    r"""(?P<per> / | per(?![^\W\d]) )
      | (?: (?P<word> [^\W\d_]+ | [%‰] )
          | (?P<number> [1-9]\d{0,2}(?:,\d{3}){1,4} | [1-9]\d{0,12}(?:e[-+]?\d\d?)? ) )
        (?: \^\(?(?P<power> -?\d\d? )\)? | (?P<inverse> -1(?!\d) ) )?
      | [\s()\[\].·⋅*_\#] | -(?!\d)""",
    re.VERBOSE,
)
_NUMBER_AND_UNIT = re.compile(
    r"([-+]?[\d.,' ]*?\d\.?(?:[eE][-+]?\d+)?)\s*(?:(?<= )1\s*(?=/))?((?:[^\W\d_]|[/%‰]).*)"
)
_MOST_CHARACTERS = 60


@dataclass(frozen=True)
class Unit:
    text: str
    size: Fraction
    """In hours and kilometres."""
    powers: tuple[int, int]
    length: str | None = None
    """The unit of length that it is, or is for each of."""

    @property
    def says_nothing(self) -> bool:
        return self.size == 1 and self.powers == (0, 0)

    def factor(self, to: "Unit | None" = None) -> Decimal:
        """What turns a number of these into a number of the other, or of hours and kilometres."""
        ratio = self.size / (to.size if to else 1)
        return Decimal(ratio.numerator) / ratio.denominator


@lru_cache(maxsize=256)
def parse_unit(text: str) -> Unit | None:
    """None if it is not known. All that follows a slash divides, as in "1/100 km yr"."""
    rest = re.sub("[⁰¹²³⁴⁵⁶⁷⁸⁹⁻]+", r"^\g<0>", text.strip()).translate(_RAISED)
    rest = unicodedata.normalize("NFKC", rest).casefold()
    for pattern, spelling in _RESPELT.items():
        rest = re.sub(pattern, spelling, rest)
    size, time, distance, sign, length, may_scale = Fraction(1), 0, 0, 1, None, True
    while rest:
        if len(rest) > _MOST_CHARACTERS or not (token := _TOKEN.match(rest)):
            return None
        rest, word, number = rest[token.end() :], token["word"], token["number"]
        power = sign * int(token["power"] or token["inverse"] or 1)
        if token["per"]:
            sign, may_scale = -1, True
        elif number and may_scale:
            size *= Fraction(number.replace(",", "")) ** power
            may_scale = False
        elif word in _WORDS:
            own, (of_time, of_length) = _WORDS[word]
            size *= own**power
            time, distance = time + of_time * power, distance + of_length * power
            length, may_scale = word if of_length else length, word == "x"
        elif word or number:
            return None
    return Unit(text.strip(), size, (time, distance), length) if 1e-40 < size < 1e40 else None


def fault_in(text: str, kind: Kind) -> str | None:
    """Why this is no unit of that kind, in words that follow a colon."""
    if (unit := parse_unit(text)) is None:
        return f"the unit {quoted(text)} is not known. Use one such as {kind.examples}."
    if unit.powers == kind.powers:
        return None
    found = next((f"{each.noun}, " for each in Kind if each.powers == unit.powers), "")
    return f"the unit {quoted(text)} is {found}not {kind.noun}. Use one such as {kind.examples}."


def known_unit(text: str) -> Unit:
    """For text that `fault_in` has passed."""
    unit = parse_unit(text)
    assert unit
    return unit


def split_unit(text: str) -> tuple[str, str]:
    """The number, and the unit after it if there is one."""
    match = _NUMBER_AND_UNIT.fullmatch(text.strip().replace("\xa0", " ").replace("\u202f", " "))
    is_exponent = match and re.fullmatch(r"[eE][-+]?\d*", match[2])
    return (match[1], match[2]) if match and not is_exponent else (text, "")
