"""The indices, and which elements matter, for elements with rates of their own."""

from typing import Unpack

from gpurel.analyses.delivery import delivered
from gpurel.analyses.question import NetworkOptions, Question
from gpurel.analyses.result import Result
from gpurel.analyses.session import Session, SessionOptions, only, refuse_unknown
from gpurel.methods.exact import reduction
from gpurel.methods.planner import PLANNERS
from gpurel.methods.targets.case import Case
from gpurel.methods.targets.cases import UnequalPlan
from gpurel.methods.targets.facts import UnequalRecord
from gpurel.methods.targets.solver import Finder
from gpurel.model import parse
from gpurel.model.errors import InputError
from gpurel.readers.element_rates import DefaultOptions, parse_defaults


class Options(NetworkOptions, DefaultOptions, SessionOptions, total=False):
    pass


@delivered
def availability(
    network: object,
    *,
    node_table: object = None,
    importance: bool = False,
    pairs: object = None,
    method: str = "auto",
    precision: float | str | None = None,
    **others: Unpack[Options],
) -> Result:
    """Availability and mean times, where each element has rates of its own.

    docs/unequal.md has the rules and the definitions.

    Parameters
    ----------
    network : path, str, NetworkX graph, SciPy sparse matrix or array of pairs
        Its edges' columns give their rates: `mtbf` or `failure_rate`, and `mttr` or
        `repair_rate`; or `availability` or `failure_probability`.
    node_table : path, or dict of dicts, optional
        The same columns for nodes, such as `dict(graph.nodes(data=True))`. Nodes fail only with
        `fail="nodes"` or `fail="both"`.
    failure_rate, mtbf, repair_rate, mttr, failure_probability : float, optional
        The defaults for empty cells.
    failure_rate_per_length : float, optional
        An edge with no failure rate of its own gets this times its `length`.
    importance : bool
        Also give `result.importance` and `result.cuts`.
    pairs : path, or dict of pairs to weights, optional
        Give the weighted mean over these pairs of nodes, each of which is up while it is joined.
    method : {"auto", "exact", "masks", "rare"}
    precision : float or str such as "5%", optional
        Run until the unavailability is known to this share of its value. The default is 1%, within
        a fixed budget, unless `trials` is given.
    **others
        The criterion, `trials`, `seed`, `checkpoint` and the rest, as in `estimate`.

    Returns
    -------
    Result

    Examples
    --------
    >>> import networkx as nx
    >>> ring = nx.cycle_graph(4)
    >>> ring.edges[0, 1]["mtbf"] = 100
    >>> result = availability(ring, mtbf=1000, mttr=10, importance=True)
    >>> round(result.indices["unavailability"].value, 6)
    0.002939
    >>> result.cuts[0]["elements"]
    ['0 - 1', '0 - 3']
    """
    refuse_unknown(others, Options, "availability")
    defaults = parse_defaults(only(DefaultOptions, others))
    method = parse.one_of(method, "--method", list(PLANNERS))
    session = Session(
        [network, node_table, pairs], only(SessionOptions, others), precision=precision
    )

    question = Question(session, network, only(NetworkOptions, others), node_table, pairs)
    elements, notices = question.elements, question.notices
    rates = question.rates(defaults)
    session.topology = question.topology(rates.chances)
    if rates.chances is None and (importance or pairs is not None):
        flag = "--importance" if importance else "--pairs"
        raise InputError(f"{flag} is about the long run, so it needs an mttr column or --mttr.")
    if method == "orderings":
        notices.append("Orderings need identical elements, so this samples by masks or by rare.")

    with session.begin() as seed:
        parts = [
            Case(number, problem, elements, rates, importance=importance)
            for number, problem in enumerate(question.problems)
        ]
        rows = None
        if importance and rates.chances is not None:
            rows = [
                elements.row(element) | {"unavailability": chance}
                for element, chance in enumerate(rates.chances.tolist())
            ]
        record = UnequalRecord(
            **question.record_fields(),
            method=method,
            seeds=(seed,),
            confidence=session.effort.confidence,
            precision=session.effort.aim(rates.chances is not None, method),
            is_default_precision=session.effort.precision is None,
            defaults=defaults.given(),
            rates_fingerprint=rates.fingerprint(),
            has_steady_state=rates.chances is not None,
            has_mean_times=rates.chances is not None and rates.repair_rates is not None,
            reduction=reduction.VERSION * any(part.reduction.changes_anything for part in parts),
            elements=rows,
            pairs=[pair._asdict() for pair in question.pairs] or None,
            findings={
                "exact": [None] * len(parts),
                "frames": [None] * len(parts),
                "cuts": [],
                "life": None,
            },
        )
        finder = Finder(
            elements,
            record.findings,
            has_mean_times=record.has_mean_times,
            importance=importance,
            has_pairs=bool(record.pairs),
        )
        plan = UnequalPlan(parts, finder, record, session.effort, session.here, session.watch)
        with session.before_trials() as progress:
            plan.sweep(progress)
        return session.run(record, plan, plan.problems())
