"""The work of `availability`, which designs and pictures ask for too."""

from dataclasses import replace

from gpurel.analyses.conclusions.availability import weights_of
from gpurel.analyses.conclusions.lifetime import life_goal
from gpurel.analyses.question import Question
from gpurel.analyses.session import Session
from gpurel.kernels.feed import why_not_all_at_once
from gpurel.methods.exact import reduction
from gpurel.methods.goals import CasesGoal
from gpurel.methods.targets.case import Case
from gpurel.methods.targets.cases import FEWEST_MASKS
from gpurel.methods.targets.shared_pairs import SharedPairs
from gpurel.methods.targets.solver import Solver
from gpurel.methods.targets.steady_state import MeanLife, SteadyState
from gpurel.model.errors import InputError
from gpurel.model.options import Given
from gpurel.model.rates import parse_rates
from gpurel.records.record import Details
from gpurel.records.results import ResultData


def find_availability(given: Given) -> ResultData:
    defaults, session = parse_rates(given, are_defaults=True), Session("availability", given)
    question, importance = Question(session), bool(given.get("importance"))
    elements, rates, effort = question.elements, question.rates(defaults), session.context.effort
    question.keep_topology(rates.chances)
    if rates.chances is None and (importance or question.pairs):
        flag = "--importance" if importance else "--pairs"
        raise InputError(f"{flag} is about the long run, so it needs an mttr column or --mttr.")
    if effort.method == "orderings":
        question.notices.append(
            "Orderings need identical elements, so this samples by masks or by rare."
        )
    has_steady_state = rates.chances is not None
    has_mean_times = has_steady_state and rates.repair_rates is not None
    effort = replace(effort, trials=effort.trials and max(effort.trials, FEWEST_MASKS))

    with session.begin() as context:
        context.effort = effort.with_default_aim() if has_steady_state else effort
        cases = [
            Case(number, problem, elements, rates, importance=importance)
            for number, problem in enumerate(question.problems)
        ]
        solver = Solver(
            elements,
            len(cases),
            has_mean_times=has_mean_times,
            importance=importance,
            has_pairs=bool(question.pairs),
        )
        chances = rates.chances if importance else None
        table = None if chances is None else elements.table_with_chances(chances)
        details = Details(
            defaults=defaults.given(),
            rates_fingerprint=rates.fingerprint(),
            has_steady_state=has_steady_state,
            has_mean_times=has_mean_times,
            reduction=reduction.VERSION * any(case.reduction.changes_anything for case in cases),
            elements=table or None,
            pairs=[pair._asdict() for pair in question.pairs] or None,
            findings=solver.facts,
        )
        record, shared = question.record(details, **session.sampling()), None
        if question.pairs and not why_not_all_at_once(question.criterion):
            find = question.network.find_node
            ends = [(find(pair.source), find(pair.target)) for pair in question.pairs]
            shared = SharedPairs(ends, weights_of(record), elements, rates, importance)
        steady = SteadyState(cases, solver, context, shared)
        session.solve(steady)
        goal = CasesGoal(steady, weights_of(record)) if has_steady_state else life_goal(record)
        return session.sample(record, [steady, MeanLife(steady)], steady.problems(), goal)
