"""Puts every Y_i in the record, where the frontier sweep is a better way to them than trials."""

from dataclasses import replace

import numpy as np

from gpurel.analyses.session import Session
from gpurel.kernels.problem import Problem
from gpurel.methods.estimators.enumeration import enumeration_cost
from gpurel.methods.estimators.pilot import plan_auto
from gpurel.methods.exact.counts import count_down
from gpurel.methods.exact.diagram import TooLargeError
from gpurel.methods.planner import Request
from gpurel.methods.structure.first_levels import FirstLevels
from gpurel.records.record import SpectrumRecord

# An enumeration that costs less is over before a sweep has been set up.
_LEAST_COST = 5e6


def with_swept_counts(
    record: SpectrumRecord, request: Request, problem: Problem, session: Session
) -> tuple[SpectrumRecord, str]:
    """Also why not, if the sweep was too large."""
    wanted, shown = request.levels_to_find(for_indices=True), request.levels_to_find()
    if record.method not in ("auto", "exact") or not wanted:
        return record, ""
    if enumeration_cost(wanted, request.workload) < _LEAST_COST:
        return record, ""
    if record.method == "auto":
        attempts = [(wanted[-1], plan_auto(request).expected_cost())]
    else:
        ranges = [wanted, shown] if 0 < len(shown) < len(wanted) else [wanted]
        attempts = [(each[-1], enumeration_cost(each, request.workload)) for each in ranges]

    alike, refusal = np.zeros(problem.element_count, np.int64), ""
    with session.before_trials() as progress:
        for last, other_cost in attempts:
            allowance = session.effort.allowance(record, other_cost)
            try:
                counts = count_down(problem, alike, (last + 1,), allowance, session.watch, progress)
            except TooLargeError as error:
                refusal = str(error)
                continue
            cuts = {level: count for level, count in enumerate(counts) if count}
            facts = record.first_levels
            if cuts or not facts.is_smallest_cut:
                facts = FirstLevels(min(cuts, default=last + 1), bool(cuts), cuts)
            return replace(record, first_levels=facts), ""
    return record, refusal
