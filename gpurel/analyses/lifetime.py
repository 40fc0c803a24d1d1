"""Survival over time, for a network that is never repaired."""

from collections.abc import Iterable
from dataclasses import replace
from typing import Unpack

import numpy as np

from gpurel.analyses.conclusions.lifetime import mean_life
from gpurel.analyses.delivery import delivered
from gpurel.analyses.question import NetworkOptions, Question
from gpurel.analyses.request import request_for
from gpurel.analyses.result import Result
from gpurel.analyses.session import Session, SessionOptions, only, refuse_unknown
from gpurel.analyses.swept_counts import with_swept_counts
from gpurel.formulas.indices import Estimate
from gpurel.kernels.problem import Problem
from gpurel.methods.ageing_plans import MasksPlan, SpectrumPlan
from gpurel.methods.exact import reduction as reductions
from gpurel.methods.exact.circuit import is_down
from gpurel.methods.exact.curves import Solved, SolvedCore, Unchanging, note_exact
from gpurel.methods.exact.diagram import Diagram, TooLargeError, Use
from gpurel.methods.exact.reduction import Reduction
from gpurel.methods.exact.tree import Tree
from gpurel.methods.exact.truth_table import TruthTable, cost_of_table, refuse_if_too_large
from gpurel.methods.planner import PLANNERS
from gpurel.model import parse
from gpurel.model.ending import Ending
from gpurel.model.errors import InputError
from gpurel.model.laws import Laws
from gpurel.model.units import Kind
from gpurel.readers.element_laws import LawDefaults, LawOptions, read_laws
from gpurel.records.ageing_record import LifetimeRecord
from gpurel.runs.cost import Workload
from gpurel.runs.runner import Runner

_SUMS = 900
_USE = Use(_SUMS, 8, 128)
_WORTH_OF_EXACTNESS = 3e9
_MOST_TIMES = 10_000
_WAY_OUT = "Use --method auto, which samples."


class Options(NetworkOptions, LawOptions, SessionOptions, total=False):
    pass


@delivered
def lifetime(
    network: object,
    *,
    times: Iterable[float] | float | str | None = None,
    node_table: object = None,
    method: str = "auto",
    precision: float | str | None = None,
    **others: Unpack[Options],
) -> Result:
    """Survival, density and hazard over time, and the mean time to failure, with no repair.

    docs/lifetime.md has the rules and the methods.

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
    **others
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
    refuse_unknown(others, Options, "lifetime")
    defaults, asked_times = LawDefaults.parse(only(LawOptions, others)), _times(times)
    method = parse.one_of(method, "--method", list(PLANNERS))
    session = Session([network, node_table], only(SessionOptions, others), precision=precision)
    question = Question(session, network, only(NetworkOptions, others), node_table)
    users_laws = read_laws(question.elements, question.node_cells, defaults, question.notices)
    is_alike = users_laws.kind_count == 1 and method != "masks"
    if method == "orderings" and not is_alike:
        question.notices.append("Orderings need identical elements, so this samples by masks.")

    with session.begin() as seed:
        (problem,) = question.problems
        laws, reduction = (
            users_laws.take(problem.places_among(question.elements)),
            Reduction.of(problem),
        )
        record = LifetimeRecord(
            **question.record_fields(),
            method=method,
            seeds=(seed,),
            confidence=session.effort.confidence,
            precision=session.effort.precision,
            is_default_precision=False,
            defaults=defaults.given(),
            rates_fingerprint=users_laws.fingerprint(),
            asked_times=asked_times,
            reduction=reductions.VERSION * reduction.changes_anything,
            levels=None,
            course={"times": [], "outputs": [], "alike": None, "rounding": 0.0},
            findings={"exact": [], "frames": [], "cuts": [], "life": None},
        )
        solved = None
        with session.before_trials():
            solved = _by_shape(problem, laws, method, session)
            if not (solved or is_alike):
                solved = _by_core(reduction, laws, record, session)
            if solved:
                note_exact(record, solved, laws)
        if solved or session.ending:
            session.notices.extend(record.notices)
            return session.finish(replace(record, ending=session.ending or Ending.DONE))

        def life_so_far(runner: Runner) -> Estimate:
            life = mean_life(replace(record, tallies=runner.tallies))
            assert life
            return life

        trials = session.effort.trials
        if not is_alike:
            masks = MasksPlan(
                record, users_laws, trials, life_so_far, question.elements, reduction, session.here
            )
            return session.run(record, masks, [reduction.sampled[0]])
        record, refusal = _with_levels(record, question, session)
        request = request_for(
            record.as_spectrum(), None if record.aim else trials, Workload.of(problem)
        )
        plan = PLANNERS["auto" if session.ending else method](
            replace(request, sweep_refusal=refusal)
        )
        spectrum = SpectrumPlan(record, laws, plan, life_so_far, session.watch)
        spectrum.most_trials = trials
        return session.run(record, spectrum, [problem])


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


def _by_shape(problem: Problem, laws: Laws, method: str, session: Session) -> Solved | None:
    if method in ("auto", "exact") and (
        tree := Tree.of(problem, laws, session.watch, session.threads)
    ):
        return tree
    if is_down(problem, np.zeros(problem.element_count, bool)):
        return Unchanging(is_up=False)
    return None if is_down(problem, laws.is_mortal[laws.kind_of]) else Unchanging(is_up=True)


def _by_core(
    reduction: Reduction, laws: Laws, record: LifetimeRecord, session: Session
) -> Solved | None:
    problem, core, must_solve = reduction.whole, reduction.core, record.method == "exact"
    if record.method not in ("auto", "exact") and (not core or len(core.edges)):
        return None
    allowance = session.effort.allowance(record, np.inf if must_solve else _WORTH_OF_EXACTNESS)
    if core:
        try:
            return SolvedCore(reduction, Diagram(core, _USE, allowance, session.watch), laws)
        except TooLargeError as error:
            if must_solve:
                raise InputError(f"{error} {_WAY_OUT}") from None
            return None
    if must_solve:
        refuse_if_too_large(problem.element_count, _WAY_OUT)
    if (cost := cost_of_table(Workload.of(problem), _SUMS)) > allowance.cost:
        return None
    with session.here(problem, cost) as backend:
        return SolvedCore(
            reduction, TruthTable(backend, problem.element_count, session.watch), laws
        )


def _with_levels(
    record: LifetimeRecord, question: Question, session: Session
) -> tuple[LifetimeRecord, str]:
    """Also why the sweep did not count them all, if it was too large."""
    setting = question.setting
    span = {"open_levels": [setting.open_levels.start, setting.open_levels.stop]}
    spectrum = replace(
        record, levels=span | setting.first_levels(session.watch).fields()
    ).as_spectrum()
    request = request_for(spectrum, session.effort.trials, Workload.of(setting.problem))
    spectrum, refusal = with_swept_counts(spectrum, request, setting.problem, session)
    return replace(record, levels=span | spectrum.first_levels.fields()), refusal
