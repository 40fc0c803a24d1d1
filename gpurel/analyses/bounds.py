"""Guaranteed bounds on availability, and a verdict on a requirement."""

import math
from collections.abc import Iterator
from typing import Unpack

from gpurel.analyses.delivery import delivered
from gpurel.analyses.question import Question
from gpurel.analyses.session import Session
from gpurel.methods.bounds.search import narrowing
from gpurel.methods.targets.case import Case
from gpurel.model.argument_types import NetworkSource
from gpurel.model.chances import Chances
from gpurel.model.errors import InputError
from gpurel.model.options import BoundsOptions
from gpurel.model.rates import parse_rates
from gpurel.model.requirement import parse_requirement, verdict
from gpurel.records.record import Details
from gpurel.records.results import ResultData
from gpurel.runs.context import Context

# What an exact answer may cost: at first, and to settle a verdict that the bounds leave open.
_CHEAP = 2e9
_WORTH_OF_A_VERDICT = 2e10
# Far more than the rounding in a sum of logarithms.
_MARGIN = 1e-11

_Ends = tuple[list[float], list[float]]
"""The low and the high bound on the availability, and then on the unavailability."""


@delivered
def bounds(network: NetworkSource, **options: Unpack[BoundsOptions]) -> ResultData:
    """Bounds that the availability is certain to lie between. See docs/methods/exact.md.

    Parameters
    ----------
    network, node_table
        As in `availability`.
    require : float, pair of floats, or text such as "99.9%,99.99%", optional
        The least availability that will do, and the most that is worth having. The work stops as
        soon as the verdict is settled.
    **options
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
    session = Session("bounds", {"network": network, **options})
    defaults = parse_rates(options, are_defaults=True)
    required = parse_requirement(options.get("require"))
    question = Question(session)
    rates = question.rates(defaults)
    if rates.chances is None:
        raise InputError("Bounds are about the long run, so they need an mttr column or --mttr.")
    question.keep_topology(rates.chances)

    with session.begin() as context:
        case, up, down = (
            Case(0, question.problems[0], question.elements, rates),
            [0.0, 1.0],
            [0.0, 1.0],
        )
        with session.stoppable():
            for up, down in _steps(case, context, has_requirement=bool(required)):
                if verdict(required, up, down) not in (None, "undecided"):
                    break
        details = Details(
            defaults=defaults.given(),
            rates_fingerprint=rates.fingerprint(),
            require=list(map(str, required)),
            availability=up,
            unavailability=down,
        )
        return session.finish(question.record(details))


def _steps(case: Case, context: Context, *, has_requirement: bool) -> Iterator[_Ends]:
    if exact := _exact(case, context, _CHEAP):
        yield exact
        return
    if case.problem.is_up:
        raise InputError(
            "Paths and cuts say nothing of a function of your own: use `availability`."
        )
    factor, chances = case.reduced.log_factor_up, Chances(*map(case.as_sampled, case.reduced.core))
    for log_low, log_high in narrowing(case.core, chances, context.watch):
        low, high = (factor + log_low) * (1 + _MARGIN), (factor + log_high) * (1 - _MARGIN)
        yield _widened(math.exp(low), math.exp(high)), _widened(-math.expm1(high), -math.expm1(low))
    if has_requirement and (exact := _exact(case, context, _WORTH_OF_A_VERDICT)):
        yield exact


def _exact(case: Case, context: Context, cost: float) -> _Ends | None:
    found = case.solve_steady(context.effort.allowance(cost), context)
    return ([found.up] * 2, [found.down] * 2) if found else None


def _widened(least: float, most: float) -> list[float]:
    return [abs(math.nextafter(least, 0)), math.nextafter(most, 1)]
