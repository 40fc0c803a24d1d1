"""What a result takes for granted, in words."""

from collections.abc import Callable, Iterator

from gpurel.model.units import HOURS_A_YEAR
from gpurel.model.words import counted, listed
from gpurel.output.numbers import number
from gpurel.output.tables.supply import MODEL
from gpurel.records.results import ResultData

_RATES: dict[str, Callable[[float], str]] = {
    "failure_rate": lambda rate: f"a mean time up of {1 / rate:,.6g} hours",
    "repair_rate": lambda rate: f"a mean time to repair of {1 / rate:,.6g} hours",
    "failure_probability": lambda chance: f"a chance of {number(chance)} of being down",
    "failure_rate_per_length": lambda rate: (
        f"{number(rate)} failures an hour for each unit of length"
    ),
    "weibull_scale": lambda hours: f"a Weibull scale of {number(hours)} hours",
    "weibull_shape": lambda shape: f"a Weibull shape of {number(shape)}",
}


def assumptions(result: ResultData) -> list[str]:
    sentences = [*(_blocks() if result.blocks else _network(result))]
    indices = result.indices
    if "unavailability" in indices or result.bounds or result.demand:
        sentences.append("Each repair starts at once. Availability is that of the long run.")
    if "mttf" in indices:
        sentences.append("The mean time to failure starts with all working, and has no repair.")
    if indices or result.bounds:
        sentences.append(f"Rates are per hour, and a year has {HOURS_A_YEAR:,} hours.")
    if result.run.trials:
        sentences.append(
            "An interval allows for the luck of sampling, for its own figure alone. "
            "It does not allow for errors in the network or the rates."
        )
    return sentences


def _blocks() -> Iterator[str]:
    yield "The system is up while every block has the units that it needs."
    yield "Units fail independently, at constant rates. A cold spare does not fail as it waits."
    yield "Switching is perfect, and units run on while their block is down."


def _network(result: ResultData) -> Iterator[str]:
    record = result._record
    criterion, noun, risks = record.criterion, record.criterion.element, record.criterion.risks
    yield MODEL if result.demand else f"The network is up while {criterion.describe()}."
    named = {"Sources": criterion.sources, "Terminals": criterion.terminals}
    for role, nodes in (named | {"Nodes that never fail": criterion.perfect}).items():
        if nodes:
            yield f"{role}: {listed(list(map(result._shown, nodes)))}."
    yield {
        "edges": "Only edges fail on their own." if risks else "Only edges fail. Nodes never do.",
        "nodes": "Only nodes fail, and each takes its edges with it.",
        "both": "Edges and nodes fail, and a node takes its edges with it.",
    }[criterion.fail]
    if criterion.directed:
        yield "Each edge leads one way, unless the input calls it undirected."
    if risks:
        yield f"It has {counted(risks, 'shared-risk group')}. Each takes all its members down."
        yield "Groups fail and are repaired on their own. All other failures are independent."
    else:
        yield "Failures are independent: no storm, duct or overload takes out several at once."
    rates = [_RATES[name](value) for name, value in record.given_rates.items() if value]
    if record.command == "estimate" or (result.edges and not result.placement):
        yield f"All {noun}s are alike" + f", with {' and '.join(rates)}" * bool(rates) + "."
    elif record.command == "signature":
        yield "Elements of one type are alike."
    else:
        usual = f" Those with none have {' and '.join(rates)}." * bool(rates)
        yield f"Each {noun} has the figures that the input gives it.{usual}"
