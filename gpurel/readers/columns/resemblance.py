"""Tells whether a column that has no known meaning looks as if it could change an answer.

A guess here never changes a result. It only puts the column's name in a notice, so the rules can
be far looser than those that give a column its meaning. Both the heading and the cells must fit.
"""

import re
import unicodedata
from collections.abc import Sequence
from difflib import get_close_matches

from gpurel.model.arrays import TextArray
from gpurel.model.cells import UNSAVED_FORMULA
from gpurel.model.columns import RowKind
from gpurel.model.units import KINDS, Kind, fault_in, split_unit
from gpurel.model.words import plain
from gpurel.readers.columns import headings
from gpurel.readers.columns.loads import is_a_unit_of_demand, name_and_unit
from gpurel.readers.columns.service import OUT_WORDS, is_yes_or_no

_SAMPLE = 200
_WORD = re.compile(r"[A-Z]+(?![a-z])|[A-Z]?[a-z]+|[^\W\d_A-Za-z]+")
_NUMBER = re.compile(r"[-+]?[\d.,' :]*\d\.?(e[-+]?\d+)?", re.IGNORECASE)

# The patterns are for a heading's words, in lower case, with no accents and one space between.
_OTHER_QUANTITY = re.compile(
    r"\b(costs?|price|eur|usd|gbp|capex|opex|fee|penalty|budget|revenue|value of|discount|interest"
    r"|date|last|next|install\w*|build|built|age|id|code|cause|class|category|priority|rank|crews?"
    r"|level|current|impedance|resistance|reactance|voltage|kv|ka|temperature|pressure|colou?r"
    r"|travel|transit|delay|latency|rtt|flow|traffic|speed|bit|data|baud|growth|leak\w*|ramp|factor"
    r"|loading|loss|losses|reactive|[km]? ?var|m v ar|centrality|gen|generation"
    r"|warranty|stamp|zone)\b"
)
_OF_NUMBERS = {
    "weibull_shape": r"weibull.*\b(sh|beta|k)",
    "weibull_scale": r"weibull|\blifetime\b",
    "failure_probability": r"\bun ?avail|indisponib|nichtverfug|\bprob|\bchance|\bp ?fail"
    r"|^e?for$|likelihood|вероятн|概率",
    "availability": r"\bavail|\breliab|\bsla\b|disponib|verfugbar|fiabilit|zuverlass"
    r"|готовност|可用",
    "mtbf": r"\bm?t[bt][fo]\b|mt[bt]f|\bup ?time|\blife\b|\bbetween\b|time to fail|наработк",
    "repair_rate": r"^(mu|μ)\b|\brep\w* ra|\brestor\w* ra",
    "mttr": r"\bm?ttr|\bmdt\b|\bmrt\b|\brepa[ir]|\brestor|\brecover|\bdown ?time|\bdur(ation|ee)?\b"
    r"|\btime\b|dauer|ремонт|восстанов|修复",
    "failure_rate": r"\bfail|\bfault|\boutage|\bout ?rate|\bbreaks?\b|\bbreak(age|down|rate)"
    r"|\bburst|\binterrupt|\bincident|\bcuts\b|\btrips\b|\blambda|\blam\b|λ|^fit\b|\bafr\b|\bhazard|^rate$"
    r"|ausf[a]+ll|storung|\bpanne|defaillance|\bfall[ao]|\bfalha|averia|guast|отказ|故障",
    "length": r"length|\bleng?\b|\bdist(ance)?\b|^(km|miles?)$|\blange\b|longueur|длина|长度",
}
_OF_LOADS = {
    "customers": r"cust|consumer|subscriber|\bclient|household|\bhomes\b|dwelling|premises"
    r"|\busers\b|population|\bpop\b|people|inhabitant|resident|accounts"
    r"|service connections|kunden|abonn|usuario|потребител|用户",
    "demand": r"demand|\bloads?\b|consum|\bpeak\b|\busage\b|\bpower\b|\benergy\b|^(last|pl|pd)\b"
    r"|verbrauch|leistung|\bcarga|нагрузк|负荷",
}
_MISSPELT = ["failure_rate", "repair_rate", "availability", "failure_probability", "mtbf", "mttr"]
_COUNT = re.compile(
    r"(.* )?parallel.*|(n|no|nr|num|number|count|qty|quantity)( of)? ?"
    r"(circuits?|links?|lines|pipes|units|members)|circuits|(circuit|link|line) count"
    r"|count|quantity|qty|multiplicity"
)
_IN_SERVICE = re.compile(
    r"status|\bstat\b|\bstate\b|service|closed|\bactive|enabled|energi[sz]|\bavailable|connected"
    r"|\bbuilt|\bworking|\bexists|\bused\b|betrieb|estado|\betat\b|состоян|状态"
)
_OUT_OF_SERVICE = re.compile(
    r"\b(open|out|down|tie|spare|standby|dark|failed|broken|damaged|faulted|blocked|deleted)\b"
)
_SWITCH_WORDS = {"open", "opened", "closed", "normallyopen"}
# A lone letter is left out, since A, W and S are more often amperes, watts and siemens.
_CLEAR_TIME = re.compile(r"(?i)h|hrs?|hours?|mins|minutes?|days?|weeks|months|yrs|years")
_BRACKETED_TIME = re.compile(r"min|d|y|yr|year")


def resemblance(heading: str, cells: TextArray, of: RowKind, others: Sequence[str]) -> str | None:
    """The meaning that the column may have been intended to have, or None."""
    sample = filled_sample(cells)
    if not sample:
        return None
    words = _words(heading)
    if re.search(r"\b(units?|uom)\b", words) and (unit := _unit_column(words, sample)):
        return unit
    if _is_a_status(words, sample) and (cells != cells[0]).any():
        is_negative = _OUT_OF_SERVICE.search(words) or any(map(_says_out, words.split()))
        return "out_of_service" if is_negative else "in_service"
    if not are_numbers(sample) or (_OTHER_QUANTITY.search(words) and not words.startswith("last")):
        return None
    if of == "link" and _COUNT.fullmatch(words):
        is_one = (cells == "1") | (cells == "1.0") | (cells == "")
        return None if is_one.all() else "parallel"
    if of in ("link", "node") and (load := _of_a_load(heading, words, of)):
        return load
    return None if words.startswith("last") else _of_a_rate(heading, words, sample, of, others)


def filled_sample(cells: TextArray) -> list[str]:
    """The first cells that are not empty."""
    head = cells[: 10 * _SAMPLE]
    filled = head[head != ""] if (head != "").any() else cells[cells != ""]
    return [cell for cell in filled[:_SAMPLE].tolist() if cell.lower() != "nan"]


def are_numbers(sample: Sequence[str]) -> bool:
    """Whether most are, with or without a unit."""
    fits = [_NUMBER.fullmatch(split_unit(cell)[0]) or cell == UNSAVED_FORMULA for cell in sample]
    return 2 * sum(map(bool, fits)) >= len(sample) > 0


def _words(heading: str) -> str:
    letters = unicodedata.normalize("NFKD", heading[:200])
    bare = "".join(each for each in letters if not unicodedata.combining(each))
    return " ".join(_WORD.findall(bare)).casefold()


def _says_out(text: str) -> bool:
    return plain(text) in OUT_WORDS


def _is_a_status(words: str, sample: Sequence[str]) -> bool:
    if any(map(_says_out, sample)) or any(map(_says_out, words.split())):
        return True
    is_switched = any(plain(cell) in _SWITCH_WORDS for cell in sample)
    is_named = _IN_SERVICE.search(words) or _OUT_OF_SERVICE.search(words)
    # The states of a federal country are no status, and nor is a year "in service since".
    has_few_values = len(set(sample)) <= 4 and "status" in words
    return is_switched or bool(is_named and (has_few_values or all(map(is_yes_or_no, sample))))


def _unit_column(words: str, sample: Sequence[str]) -> str | None:
    rest = re.sub(r"\b(units?|uom|of|measure)\b", "", words).strip()
    if rest and not re.search("|".join([*_OF_NUMBERS.values(), *_OF_LOADS.values()]), rest):
        return None
    if is_a_unit_of_demand(sample[0]):
        return "demand_unit"
    fitting = (ours for ours in ("failure_rate", "mttr", "length") if _fits(sample[0], KINDS[ours]))
    return next((f"{ours}_unit" for ours in fitting), None)


def _of_a_load(heading: str, words: str, of: RowKind) -> str | None:
    if re.search("fail|outage|repair|interrupt", words):
        return None
    if re.search(_OF_LOADS["customers"], words):
        return "customers"
    name, unit = name_and_unit(heading)
    is_demand = re.search(_OF_LOADS["demand"], words) or (not name and is_a_unit_of_demand(unit))
    return "demand" if is_demand and of == "node" and unit != "%" else None


def _of_a_rate(
    heading: str, words: str, sample: Sequence[str], of: RowKind, others: Sequence[str]
) -> str | None:
    found = next((ours for ours, marks in _OF_NUMBERS.items() if re.search(marks, words)), None)
    by_unit = _by_unit(heading, sample, others)
    if by_unit and (found is None or (found == "failure_rate" and by_unit == "mttr")):
        # The outage hours of an element are a time, though "outage" suggests a rate.
        return by_unit
    if found:
        return found
    if words in ("p", "q") and of == "link" and not {"p", "q"} <= set(map(plain, others)):
        are_chances = all(re.fullmatch(r"0?[.,]\d+|[01]|[\d.]+e-\d+", cell) for cell in sample)
        return "failure_probability" if are_chances else None
    spellings = {plain(ours): ours for ours in _MISSPELT}
    swapped = [each for each in spellings if sorted(each) == sorted(plain(heading))]
    near = swapped or get_close_matches(plain(heading), spellings, 1, 0.82)
    return spellings[near[0]] if near else None


def _by_unit(heading: str, sample: Sequence[str], others: Sequence[str]) -> str | None:
    """A rate or a time, by the unit in its heading or in its cells."""
    units = [(unit, bracketed) for _, unit, bracketed in headings.readings(heading, others) if unit]
    units.append((split_unit(sample[0])[1], True))
    for unit, _ in units:
        is_rate = _fits(unit, Kind.RATE) or _fits(unit, Kind.RATE_PER_LENGTH)
        if is_rate and unit.lower() != "pa":
            return "failure_rate"
    for unit, is_bracketed in units:
        if _CLEAR_TIME.fullmatch(unit) or (is_bracketed and _BRACKETED_TIME.fullmatch(unit)):
            return "mttr"
    return None


def _fits(unit: str, kind: Kind) -> bool:
    return fault_in(unit, kind) is None
