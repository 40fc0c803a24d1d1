"""The work of `estimate`, which `doctor --plan` asks for too."""

from typing import Any

from gpurel.analyses.question import Question
from gpurel.analyses.session import Session
from gpurel.methods.goals import SpectrumGoal
from gpurel.methods.targets.levels import PLAIN_METHODS, SpectrumTarget, affordable_trials
from gpurel.model import parse
from gpurel.model.options import Given
from gpurel.model.rates import parse_rates
from gpurel.records.results import ResultData
from gpurel.runs.effort import DEFAULT_TRIALS


def find_spectrum(given: Given) -> ResultData:
    session = Session("estimate", given)
    rates, question = parse_rates(given), Question(session)
    question.keep_topology()
    with session.begin() as context:
        is_too_dear = affordable_trials(question.structure.problem) < DEFAULT_TRIALS
        if rates.log_rho is not None or (
            is_too_dear and context.effort.method not in PLAIN_METHODS
        ):
            context.effort = context.effort.with_default_aim()
        size = question.structure.problem.element_count
        if question.criterion.series:
            question.notices.append(
                "The series column makes some links several elements in a row. "
                f"{size:,} elements can fail in all."
            )
        levels = given.get("levels")
        shown = None if levels is None else parse.levels(levels, size)
        target = SpectrumTarget(question.structure, context, rates, shown)
        session.solve(target)
        details: Any = target.levels.fields() | {
            "levels": None if shown is None else shown.tolist()
        }
        record = question.record(details, rates=rates, **session.sampling())
        return session.sample(record, [target], question.problems, SpectrumGoal(target))
