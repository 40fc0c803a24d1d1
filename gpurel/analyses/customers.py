"""The work of `supply`, which designs ask for too."""

import hashlib
from collections.abc import Iterable
from dataclasses import replace
from typing import get_args

import numpy as np

from gpurel.analyses.question import Question
from gpurel.analyses.session import Session
from gpurel.kernels.encoding import encode
from gpurel.kernels.feed import Feed, why_not_all_at_once
from gpurel.methods.exact import reduction
from gpurel.methods.goals import CasesGoal, SupplyGoal
from gpurel.methods.targets.case import Case
from gpurel.methods.targets.cases import FEWEST_MASKS
from gpurel.methods.targets.facts import SupplyFacts, no_cases
from gpurel.methods.targets.solver import Solver
from gpurel.methods.targets.steady_state import SteadyState
from gpurel.methods.targets.supply import SupplyTarget
from gpurel.model import parse
from gpurel.model.argument_types import SupplyMethod
from gpurel.model.chances import ElementRates
from gpurel.model.column_table import object_column
from gpurel.model.demands import Demands
from gpurel.model.errors import InputError
from gpurel.model.options import Given
from gpurel.model.rates import parse_rates
from gpurel.model.words import counted
from gpurel.records.record import Details, Record
from gpurel.records.results import ResultData

_POINTS_ON_THE_CURVE = 24
_MOST_LIMITS = 200
_MOST_CASES = 5000


def find_supply(given: Given, demands: Demands | None = None) -> ResultData:
    defaults = parse_rates(given, are_defaults=True)
    session = Session("supply", given, get_args(SupplyMethod))
    question, importance = Question(session, is_of_supply=True), bool(given.get("importance"))
    network, criterion, elements = question.network, question.criterion, question.elements
    demands = demands or question.demands()
    rates, exceed = question.rates(defaults), _parse_exceed(given.get("exceed"), demands)
    if rates.chances is None:
        raise InputError("Supply is about the long run, so it needs an mttr column or --mttr.")
    question.keep_topology(rates.chances)
    obstacle = why_not_all_at_once(criterion)
    if obstacle and (exceed or network.node_count > _MOST_CASES):
        what = "--exceed" if exceed else f"A network of over {_MOST_CASES:,} nodes"
        raise InputError(f"{what} needs all nodes solved at once, which cannot be done {obstacle}.")

    limits = [] if obstacle else sorted({*exceed, *_curve_limits(demands)})
    facts = SupplyFacts(
        names=object_column(network.names),
        demands=demands.amounts,
        customers=demands.customers,
        unit=demands.unit,
        limits=limits,
    )
    if network.labels:
        facts["labels"] = dict(network.labels)
    digest = hashlib.sha256(np.array([demands.amounts, demands.customers], "<f8").tobytes())
    details = Details(
        defaults=defaults.given(),
        rates_fingerprint=rates.fingerprint(),
        demands_fingerprint=digest.hexdigest(),
        has_mean_times=rates.repair_rates is not None,
        reduction=0,
        elements=(elements.table_with_chances(rates.chances) if importance else None) or None,
        exceed=exceed,
        supply=facts,
        findings=no_cases(),
        sample_size=0,
    )
    with session.begin() as context:
        effort = context.effort.with_default_aim()
        context.effort = replace(effort, trials=effort.trials and max(effort.trials, FEWEST_MASKS))
        if obstacle:
            question.notices.append(f"Each node is solved on its own, as it must be {obstacle}.")
        whole = encode(network, criterion)
        record = question.record(details, problem=whole, **session.sampling())
        if obstacle:
            return _node_by_node(session, question, record, rates)
        is_source = criterion.roles(network)[0]
        feed = Feed.of(elements, rates, is_source, demands.in_grains(demands.amounts))
        target = SupplyTarget(
            feed, demands, facts, context, asked=exceed, importance=importance, seed=session.seed
        )
        session.solve(target)
        details["reduction"] = target.core_name
        exact = dict(zip(facts["limits"], facts.get("exceedance", ()), strict=False))
        if "draws" in facts and None in map(exact.get, exceed):
            details["sample_size"] = facts["draws"]["count"]
        problem = target.core.problem if target.core else whole
        return session.sample(record, [target], [problem], SupplyGoal(target))


def _node_by_node(
    session: Session, question: Question, record: Record, rates: ElementRates
) -> ResultData:
    details, network, elements = record.details, question.network, question.elements
    facts, importance = details["supply"], bool(details["elements"])
    is_case = ~question.criterion.roles(network)[0]
    is_case[[*elements.nodes, *network.risks.of_nodes[:, 0]]] = True
    criteria = (
        replace(question.criterion, terminals=(network.names[node],))
        for node in np.flatnonzero(is_case).tolist()
    )
    cases = [
        Case(number, encode(network, criterion), elements, rates, importance=importance)
        for number, criterion in enumerate(criteria)
    ]
    solver = Solver(
        elements,
        len(cases),
        has_mean_times=details["has_mean_times"],
        importance=importance,
        has_pairs=True,
    )
    facts["anchors"] = np.where(is_case, np.cumsum(is_case) - 1, -1)
    amounts = facts["demands"]
    details["findings"] = solver.facts
    details["reduction"] = reduction.VERSION * any(
        case.reduction.changes_anything for case in cases
    )
    session.solve(steady := SteadyState(cases, solver, session.context))
    goal = CasesGoal(steady, (amounts[is_case] / amounts.sum()).tolist())
    return session.sample(record, [steady], steady.problems(), goal)


def _parse_exceed(given: object, demands: Demands) -> list[float]:
    """Each is a demand, or a share of the total such as "10%"."""
    if isinstance(given, str):
        given = given.split(",")
    items = [] if given is None else list(given) if isinstance(given, Iterable) else [given]
    if len(items) > _MOST_LIMITS:
        raise InputError(
            f"--exceed has {counted(len(items), 'value')}. The most is {_MOST_LIMITS}."
        )
    return [
        parse.amount(item.strip()[:-1], "--exceed") * float(demands.amounts.sum()) / 100
        if isinstance(item, str) and item.strip().endswith("%")
        else parse.amount(item, "--exceed")
        for item in items
    ]


def _curve_limits(demands: Demands) -> list[float]:
    """From the least demand to nearly the total, in round numbers."""
    total = float(demands.amounts.sum())
    least = max(float(demands.amounts[demands.amounts > 0].min()), 1e-6 * total)
    spread = np.geomspace(least / 2, 0.95 * total, _POINTS_ON_THE_CURVE)
    return [0.0, *(float(f"{limit:.2g}") for limit in spread)]
