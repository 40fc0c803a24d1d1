"""Survival over time, for a network that is never repaired."""

from collections.abc import Iterable
from typing import Unpack

from gpurel.analyses.conclusions.lifetime import life_goal
from gpurel.analyses.delivery import delivered
from gpurel.analyses.question import Question
from gpurel.analyses.session import Session
from gpurel.methods.exact import reduction
from gpurel.methods.targets.curve import AlikeCurve, UnequalCurve
from gpurel.methods.targets.life_course import LifeCourse
from gpurel.model import parse
from gpurel.model.argument_types import NetworkSource
from gpurel.model.errors import InputError
from gpurel.model.options import LifetimeOptions
from gpurel.model.units import Kind
from gpurel.readers.rates.element_laws import LawDefaults
from gpurel.records.record import Details
from gpurel.records.results import ResultData

_MOST_TIMES = 10_000


@delivered
def lifetime(network: NetworkSource, **options: Unpack[LifetimeOptions]) -> ResultData:
    """Survival, density and hazard over time, and the mean time to failure, with no repair.

    docs/reference/rates.md has the rules and the methods.

    Parameters
    ----------
    network, node_table
        As in `availability`, with the columns `failure_rate` or `mtbf`, `weibull_scale` and
        `weibull_shape`. An element may have a rate, wear, or both.
    times : floats, or text such as "100,500", optional
        By default, a range that shows the curve.
    failure_rate, mtbf, failure_rate_per_length, weibull_scale, weibull_shape : float, optional
        The defaults for empty cells.
    distribution : frozen SciPy distribution, or a dict of them, optional
        Wear by another law than Weibull's. A dict's keys are nodes, and pairs of nodes for edges.
    method : {"auto", "exact", "masks", "orderings", "rare"}
    precision : float or str such as "1%", optional
        Run until the mean time to failure is known to this share of its value.
    **options
        The criterion, `trials`, `seed`, `checkpoint` and the rest, as in `estimate`.

    Returns
    -------
    Result
        It has `curve`, and `mttf` in `indices`. A tree with a source has `outputs` too.

    Examples
    --------
    >>> result = lifetime([(1, 2), (2, 3), (3, 1)], mtbf=600, times=[100])
    >>> round(result.indices["mttf"].value, 6)
    500.0
    >>> round(result.curve[0]["reliability"]["value"], 4)
    0.9365
    """
    session = Session("lifetime", {"network": network, **options})
    defaults, asked_times = LawDefaults.parse(options), _times(options.get("times"))
    question, method = Question(session), session.context.effort.method
    laws = question.laws(defaults)
    is_alike = laws.kind_count == 1 and method != "masks" and not question.criterion.risks
    if method == "orderings" and not is_alike:
        question.notices.append("Orderings need identical elements, so this samples by masks.")

    with session.begin() as context:
        life = LifeCourse(question.problems[0], question.elements, laws, asked_times)
        details = Details(
            defaults=defaults.given(),
            rates_fingerprint=laws.fingerprint(),
            asked_times=asked_times,
            reduction=reduction.VERSION * life.reduction.changes_anything,
            levels=None,
            course=life.course,
            findings=life.solver.facts,
        )
        sampling = session.sampling()
        sampling["is_default_precision"] = False
        record = question.record(details, **sampling)
        with session.stoppable():
            is_solved = life.solve(context, by_core=not is_alike)
        if session.ending or is_solved:
            return session.finish(record)
        if not is_alike:
            by_time = UnequalCurve(life, context)
            return session.sample(record, [by_time], [by_time.problem], life_goal(record))
        spectrum = AlikeCurve(life, question.structure, context)
        session.solve(spectrum)
        details["levels"] = spectrum.levels.fields()
        return session.sample(record, [spectrum], question.problems, life_goal(record))


def _times(value: object) -> list[float] | None:
    if value is None:
        return None
    items = value.split(",") if isinstance(value, str) else value
    times = [
        parse.amount(t, "--times", Kind.TIME)
        for t in (items if isinstance(items, Iterable) else [items])
    ]
    if not 0 < len(times) <= _MOST_TIMES:
        raise InputError(f"--times has {len(times):,} times. Give from 1 to {_MOST_TIMES:,}.")
    return times
