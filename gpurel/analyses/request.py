"""What the methods are asked for, and what is known of the answer before any trial."""

import math

import numpy as np

from gpurel.kernels.tally import Experiment, Span, Tally
from gpurel.methods.goals import Goal
from gpurel.methods.planner import Request
from gpurel.model.criteria.base import Criterion
from gpurel.records.record import PLAIN_METHODS, SpectrumRecord
from gpurel.runs.cost import Workload


def request_for(
    record: SpectrumRecord,
    trials: int | None = None,
    workload: Workload | None = None,
    *,
    use_all_facts: bool = False,
) -> Request:
    """The plain methods sample every level as asked, but would never reach a precision on a 0."""
    use_all_facts = use_all_facts or record.method not in PLAIN_METHODS
    open_levels, first, goal = record.open_levels, record.first_levels, None
    if record.precision is not None:
        goal = Goal(
            record.precision,
            record.is_default_precision,
            record.confidence,
            record.rates.log_rho,
            record.levels,
        )
    if use_all_facts or goal:
        open_levels = range(first.fewest_failures, open_levels.stop)
    known = {
        Experiment("exact", level): Tally(
            np.array([count]), (Span(0, 0, math.comb(record.element_count, level)),)
        )
        for level, count in first.cut_counts.items()
        if use_all_facts and level in open_levels
    }
    return Request(
        workload=workload or Workload(record.element_count),
        open_levels=open_levels,
        levels=None if record.levels is None else record.levels.tolist(),
        trials=trials,
        wants_indices=bool(record.rates.given()),
        needs_all_nodes=record.criterion == Criterion(),
        goal=goal,
        known=known,
    )
