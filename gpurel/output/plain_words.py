"""The answer, for a reader who has not used gpurel. It claims no more than the intervals do."""

import math
from collections.abc import Iterator

from gpurel.formulas.estimates import Estimate, is_unresolved
from gpurel.model.units import HOURS_A_YEAR
from gpurel.model.words import counted, share
from gpurel.output.numbers import duration, number, percent, yearly
from gpurel.output.tables.bounds import bound_table, has_exact_bounds, required_band
from gpurel.output.tables.designs import worst_blocks_first, yearly_gain
from gpurel.output.tables.elements import as_weak_as_the_first
from gpurel.output.tables.side_by_side import verdict_on
from gpurel.output.tables.summary import confidence_of
from gpurel.output.tables.supply import energy_unit, harm, node_name, worst_served
from gpurel.records.results import ComparisonData, ResultData, Rows, Shown

_VERDICTS = {
    "meets": "The network is certain to meet the required availability of {}.",
    "fails": "The network is certain to fall short of the required availability of {}.",
    "exceeds": "The network is certain to exceed the required availability of {}.",
    "undecided": "The bounds cannot tell whether the network has the required availability of {}.",
}
_EXACT = "That is exact, under the assumptions below."
_MOST_NAMED = 4


def answer(found: Shown, weakest: Rows = ()) -> list[str]:
    """The first sentence can stand alone."""
    if isinstance(found, ComparisonData):
        return verdict_on(found)
    sentences = [
        *_design(found),
        *_bounds(found),
        *_indices(found),
        *_supply(found),
        *_structure(found),
    ]
    sentences = sentences or ["The run was stopped before it had an answer."]
    sentences += _weakest(found, weakest)
    if found.run.partial:
        sentences[0] = f"Partial result. {sentences[0]}"
    if not found.run.converged:
        sentences.append("The run did not converge, so rely on the intervals: see the notices.")
    return sentences


def _indices(result: ResultData) -> Iterator[str]:
    subject, indices = "The system" if result.blocks else "The network", result.indices
    if result.added:
        subject = "The new network"
    down, life = indices.get("unavailability"), indices.get("mttf")
    if down and is_unresolved(down) and down.high > 0.99:
        yield "The run was too short to say how often the network is down."
    elif down and is_unresolved(down):
        yield f"{subject} is down for at most {yearly(down.high)}."
        level = confidence_of(result)
        yield f"That has {level} confidence. Too few failures were seen to say more."
    elif down:
        yield from _steady_state(result, subject, down)
    if life and not result.placement:
        subject = "it" if down else subject.lower()
        if life.low == math.inf:
            yield f"Even with no repair, {subject} may never fail."
        elif life.value == math.inf:
            yield f"With no repair, {subject} lasts at least {duration(life.low)} on average."
        else:
            yield f"With no repair, {subject} lasts {duration(life.value)} on average."
            if life.low < life.high and not down:
                yield _span(result, "that mean", duration(life.low), duration(life.high))


def _steady_state(result: ResultData, subject: str, down: Estimate) -> Iterator[str]:
    up = result.indices["availability"]
    if up.high == 0:
        yield f"{subject} is always down."
        return
    if down.high == 0:
        yield f"{subject} is never down, or too seldom for a number to show."
        return
    if result.pairs:
        subject = "An average pair of nodes"
    available = percent(up.value, down.value).replace(">", "over ")
    yield f"{subject} is down for about {yearly(down.value)}: it is up {available} of the time."
    if down.low == down.high:
        yield _EXACT
    else:
        yield _span(result, "the downtime", duration(down.low * HOURS_A_YEAR), yearly(down.high))
    between, outage = (result.indices.get(f"mean_{state}_time") for state in ("up", "down"))
    if (
        between
        and outage
        and between.supported
        and outage.supported
        and math.isfinite(between.value + outage.value)
    ):
        yield (
            f"On average it runs for {duration(between.value)} between outages, "
            f"and an outage lasts {duration(outage.value)}."
        )


def _supply(result: ResultData) -> Iterator[str]:
    indices = result.indices
    if not (hours := indices.get("saidi")):
        return
    energy, unit = indices["energy_not_served"], energy_unit(result)
    if not (hours.supported and energy.supported):
        yield f"The mean customer is without supply for at most {duration(hours.high)} a year."
        yield f"At most {number(energy.high, 3)} {unit} a year go unserved."
        return
    yield f"The mean customer is without supply for about {duration(hours.value)} a year."
    if (count := indices.get("saifi")) and count.supported:
        yield f"That comes from {number(count.value, 3)} interruptions a year."
    yield f"About {number(energy.value, 3)} {unit} a year go unserved."
    is_exact = energy.low == energy.high
    yield (
        _EXACT if is_exact else _span(result, "that", number(energy.low, 3), number(energy.high, 3))
    )
    for row in worst_served(result._nodes, 1):
        downtime = yearly(row["unavailability"]["value"])
        yield f"The worst-served node is {node_name(row)}: {downtime}."


def _span(result: ResultData, subject: str, low: str, high: str) -> str:
    how = (
        "Most likely" if result.run.confidence == 1 else f"With {confidence_of(result)} confidence"
    )
    if high.startswith(low):
        return f"{how}, {subject} is right to the digits shown."
    return f"{how}, {subject} is between {low} and {high}."


def _bounds(result: ResultData) -> Iterator[str]:
    if not result.bounds:
        return
    if result.verdict:
        yield _VERDICTS[result.verdict].format(required_band(result))
    (_, *ups), _, (_, *downs) = bound_table(result).rows
    if has_exact_bounds(result):
        yield f"The network is down for {downs[0]} a year: it is up {ups[0]} of the time."
        yield _EXACT
    else:
        yield f"The network is certain to be up between {ups[0]} and {ups[1]} of the time."
        yield f"So it is down for between {downs[0]} and {downs[1]} a year."


def _design(result: ResultData) -> Iterator[str]:
    indices = result.indices
    if result.added:
        names = [" - ".join(map(result._shown, link)) for link in result.added]
        links = _and(names) if len(names) <= _MOST_NAMED else counted(len(names), "link")
        if indices and indices["gain"].supported:
            yield f"Adding {links} cuts the {harm(result)} by about {yearly_gain(result)}."
        else:
            yield f"Adding {links} is the best that was found."
    elif result.placement and "mttf" in indices:
        now, before = (number(indices[name].value) for name in ("mttf", "mttf_before"))
        yield f"The best placement found lasts {now} hours on average."
        yield f"The present one lasts {before} hours."
    elif result.edges and not result.placement:
        size = " and ".join(counted(result.network[f"{noun}s"], noun) for noun in ("node", "edge"))
        yield f"This is the most reliable network of {size} that was found."
        for row in [row for row in result.cut_counts if row["count"] != "0"][:1]:
            yield _smallest_cuts(row["i"], int(row["count"]), "edge")


def _structure(result: ResultData) -> Iterator[str]:
    spectrum, noun = result.spectrum, result._record.criterion.element
    size, count = (result.limits.get(name) for name in ("smallest_cut", "cut_count"))
    if len(spectrum.levels) and spectrum.levels[0] == 0 and spectrum.low[0] == 1:
        yield "The network is down even when nothing has failed."
        return
    if size and size.low == size.high:
        ways = int(count.value) if count and count.low == count.high else None
        yield _smallest_cuts(int(size.value), ways, noun)
    if len(spectrum.levels) and not result.indices:
        place = spectrum._place_of_half_down()
        z, high = float(spectrum.z[place]), float(spectrum.high[place])
        chance = share(z) if spectrum.supported[place] else f"at most {share(high)}"
        failed = counted(int(spectrum.levels[place]), noun)
        yield f"With {failed} failed at random, the chance that the network is down is {chance}."
    if result.signature:
        types = (
            f"each of {kinds} types"
            if (kinds := len(result.signature[0]["working"])) > 1
            else "one type"
        )
        yield f"The chance of being up, given how many elements of {types} work."


def _smallest_cuts(size: int, ways: int | None, noun: str) -> str:
    how_many = f", and {counted(ways, 'set')} of that size can do it" if ways else ""
    if size == 1:
        return f"One failed {noun} can take the network down" + (
            f": {ways:,} can do it alone." if ways else "."
        )
    return f"It takes at least {size:,} failed {noun}s to bring the network down{how_many}."


def _weakest(result: ResultData, rows: Rows) -> Iterator[str]:
    if len(result.blocks) > 1:
        yield f"The block that is down most is {worst_blocks_first(result.blocks)[0]['name']}."
    if not rows:
        return
    top, rivals = rows[0]["downtime_share"], as_weak_as_the_first(rows)
    noun, saved = result._record.criterion.element, f"about {share(top['value'])}"
    if top["high"] > 1.25 * top["low"]:
        saved = f"between {share(top['low'])} and {share(top['high'])}"
    if len(rivals) == 1:
        yield f"The weakest {noun} is {rivals[0]}."
        yield f"If it never failed, {saved} of the {harm(result)} would go."
        return
    if len(rivals) <= _MOST_NAMED:
        yield f"The weakest {noun}s are {_and(rivals)}."
    else:
        yield f"The {len(rivals):,} weakest {noun}s are about as weak as each other."
    yield f"If one of them never failed, {saved} of the {harm(result)} would go."


def _and(names: list[str]) -> str:
    return " and ".join(filter(None, [", ".join(names[:-1]), names[-1]]))
