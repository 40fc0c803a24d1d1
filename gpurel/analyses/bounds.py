"""Guaranteed bounds on availability, and a verdict on a requirement."""

import os
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Unpack

from gpurel.analyses.question import NetworkOptions, Question
from gpurel.analyses.session import Session, SessionOptions, only, refuse_unknown
from gpurel.bounding.record import BoundsRecord, Ends, rounded_outward
from gpurel.bounding.requirement import parse_requirement
from gpurel.bounding.search import narrowing
from gpurel.element_rates import DefaultOptions, parse_defaults
from gpurel.ending import Ending
from gpurel.errors import InputError
from gpurel.exact.circuit import is_down
from gpurel.exact.diagram import CHANCES, Diagram, TooLargeError
from gpurel.exact.reduction import Chances
from gpurel.result import Result
from gpurel.runs.cost import Workload
from gpurel.unequal.part import Part
from gpurel.unequal.truth_table import TruthTable, cost_of_table

# What an exact answer may cost: at first, and to settle a verdict that the bounds leave open.
_CHEAP = 2e9
_WORTH_OF_A_VERDICT = 2e10


class Options(NetworkOptions, DefaultOptions, total=False):
    time_limit: float | str | None
    max_memory: float | str | None
    seed: int | str | None
    backend: str
    threads: int | str | None
    output: str | os.PathLike[str] | None
    quiet: bool


def bounds(
    network: object,
    *,
    require: Sequence[float | str] | float | str | None = None,
    node_table: object = None,
    **others: Unpack[Options],
) -> Result:
    """Bounds that the availability is certain to lie between. docs/exact.md has the methods.

    Parameters
    ----------
    network, node_table
        As in `availability`.
    require : float, pair of floats, or text such as "99.9%,99.99%", optional
        The least availability that will do, and the most that is worth having. The work stops as
        soon as the verdict is settled.
    **others
        The rates, the criterion, `time_limit`, `max_memory`, `backend`, `threads`, `output` and
        `quiet`, as in `availability`. Nothing is random, so `seed` has no effect.

    Returns
    -------
    Result
        It has `bounds`, and with `require`, a `verdict`.

    Examples
    --------
    >>> import networkx as nx
    >>> result = bounds(nx.grid_2d_graph(50, 50), failure_probability=1e-3, require=0.9999)
    >>> result.verdict
    'meets'
    >>> result.bounds["unavailability"]["low"] > 4e-6
    True
    """
    refuse_unknown(others, Options, "bounds")
    defaults, required = parse_defaults(only(DefaultOptions, others)), parse_requirement(require)
    session = Session([network, node_table], only(SessionOptions, others))
    question = Question(network, only(NetworkOptions, others), node_table)
    rates = question.rates(defaults)
    if rates.chances is None:
        raise InputError("Bounds are about the long run, so they need an mttr column or --mttr.")
    with session.begin():
        part = Part(0, question.problems[0], question.elements, rates, importance=False)
        record = BoundsRecord(
            **question.record_fields(),
            **session.without_trials(),
            defaults=defaults.given(),
            rates_fingerprint=rates.fingerprint(),
            require=list(map(str, required)),
            availability=[0.0, 1.0],
            unavailability=[0.0, 1.0],
        )
        session.notices.extend(record.notices)
        with session.before_trials():
            for ends in _steps(part, record, session):
                record = replace(record, **ends)
                if record.verdict not in (None, "undecided"):
                    break
        return session.finish(replace(record, ending=session.ending or Ending.DONE))


def _steps(part: Part, record: BoundsRecord, session: Session) -> Iterator[Ends]:
    if exact := _exact(part, record, session, _CHEAP):
        yield exact
        return
    if part.problem.is_up:
        raise InputError(
            "Paths and cuts say nothing of a function of your own: use `availability`."
        )
    factor, chances = part.reduced.log_factor_up, Chances(*map(part.as_sampled, part.reduced.core))
    for low, high in narrowing(part.core, chances, session.watch):
        yield rounded_outward(factor + low, factor + high)
    if record.require and (exact := _exact(part, record, session, _WORTH_OF_A_VERDICT)):
        yield exact


def _exact(part: Part, record: BoundsRecord, session: Session, cost: float) -> Ends | None:
    allowance, chances = session.effort.allowance(record, cost), part.rates.chances
    assert chances is not None
    core: Diagram | TruthTable
    if is_down(part.problem, chances == 1):
        return {"availability": [0.0, 0.0], "unavailability": [1.0, 1.0]}
    if not is_down(part.problem, chances > 0):
        return {"availability": [1.0, 1.0], "unavailability": [0.0, 0.0]}
    if part.reduction.core:
        try:
            core = Diagram(part.reduction.core, CHANCES, allowance, session.watch)
        except TooLargeError:
            return None
    else:
        cost, size = cost_of_table(Workload.of(part.problem), sums=2), part.problem.element_count
        if cost > allowance.cost or 2**size / 2 > allowance.memory:
            return None
        with session.here(part.problem, cost) as backend:
            core = TruthTable(backend, size, session.watch)
    down, up = part.reduced.down_and_up(*core.down_and_up(part.reduced.core))
    return {"availability": [up, up], "unavailability": [down, down]}
