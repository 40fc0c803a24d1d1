"""Guaranteed bounds on availability, and a verdict on a requirement."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Unpack

from gpurel.analyses.conclusions.bounds import BoundsRecord, Ends, rounded_outward
from gpurel.analyses.delivery import delivered
from gpurel.analyses.question import NetworkOptions, Question
from gpurel.analyses.result import Result
from gpurel.analyses.session import LocalOptions, Session, SessionOptions, only, refuse_unknown
from gpurel.methods.bounds.requirement import parse_requirement
from gpurel.methods.bounds.search import narrowing
from gpurel.methods.exact.steady import solve_steady
from gpurel.methods.targets.case import Case
from gpurel.model.chances import Chances
from gpurel.model.ending import Ending
from gpurel.model.errors import InputError
from gpurel.readers.element_rates import DefaultOptions, parse_defaults

# What an exact answer may cost: at first, and to settle a verdict that the bounds leave open.
_CHEAP = 2e9
_WORTH_OF_A_VERDICT = 2e10


class Options(NetworkOptions, DefaultOptions, LocalOptions, total=False):
    pass


@delivered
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
        The rates, the criterion, `time_limit`, `max_memory`, `backend`, `threads`, `output`,
        `plot` and `quiet`, as in `availability`. Nothing is random, so `seed` has no effect.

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
    question = Question(session, network, only(NetworkOptions, others), node_table)
    rates = question.rates(defaults)
    if rates.chances is None:
        raise InputError("Bounds are about the long run, so they need an mttr column or --mttr.")
    session.topology = question.topology(rates.chances)
    with session.begin():
        part = Case(0, question.problems[0], question.elements, rates)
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


def _steps(part: Case, record: BoundsRecord, session: Session) -> Iterator[Ends]:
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


def _exact(part: Case, record: BoundsRecord, session: Session, cost: float) -> Ends | None:
    allowance = session.effort.allowance(record, cost)
    if (found := solve_steady(part, allowance, session.here, session.watch)) is None:
        return None
    return {"availability": [found.up] * 2, "unavailability": [found.down] * 2}
