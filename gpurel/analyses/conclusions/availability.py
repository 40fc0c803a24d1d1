"""The indices, and the rows for elements, cuts and pairs, that a record comes to."""

import math
from typing import Any

import numpy as np

from gpurel.analyses.conclusions.conclusion import Conclusion, about_trials, shortfall
from gpurel.analyses.conclusions.lifetime import mean_life
from gpurel.formulas.customers import mean_time
from gpurel.formulas.estimates import Estimate, is_unresolved, precision_of
from gpurel.formulas.sums import Sums, ratio_bounds, within
from gpurel.methods.case_estimates import CaseEstimates, weighted
from gpurel.model.arrays import FloatArray, IntArray
from gpurel.model.column_table import ColumnTable, EstimateColumn, ResultRow
from gpurel.model.words import counted
from gpurel.records.record import Record


def conclude_availability(record: Record) -> Conclusion:
    details, pairs = record.details, record.details["pairs"]
    cases = CaseEstimates(details["findings"], record.tallies, record.confidence)
    indices: dict[str, Estimate] = {}
    parts: dict[str, Any] = {"indices": indices}
    notices = about_trials(record, cases.left_out)
    weights, elements = weights_of(record), details["elements"]
    if has_steady_state := details["has_steady_state"]:
        by_case = list(cases.downs_and_ups())
        down, up = weighted(by_case, weights)
        frequency, birnbaum = weighted(
            cases.frequencies_and_birnbaums(len(elements or [{}])), weights
        )
        indices |= _steady_state(record, down, up, frequency, record.confidence_of_indices)
        if elements:
            parts["_importance"] = _importance(elements, birnbaum, down, record.confidence)
            notices += unknown_importance(parts["_importance"])
        if elements and not pairs:
            parts["cuts"] = _cuts(record, indices["unavailability"])
        if pairs:
            parts["pairs"] = [
                pair | {"unavailability": each.estimate(record.confidence, 1).to_dict()}
                for pair, (each, _) in zip(pairs, by_case, strict=True)
            ]
    if life := mean_life(record):
        indices["mttf"] = life

    subject, method = "unavailability" if has_steady_state else "mttf", _method(record, cases)
    aimed_at, reached = indices.get(subject), None
    if record.aim:
        reached = precision_of(*vars(aimed_at).values()) if aimed_at else math.inf
    doubts = shortfall(record, reached, f"the {subject}")
    if aimed_at and has_steady_state and is_unresolved(aimed_at):
        way_out = " --method auto is made for this." * (record.method == "masks")
        cause = "Few or no failures were seen"
        if method == "rare" and aimed_at.value:
            cause = "These trials cannot rule out a likelier cut than any that they found"
        doubts.append(f"{cause}, so rely on the intervals, not the values.{way_out}")
    return Conclusion(parts, notices + doubts, not doubts, reached, method, cases.left_out)


def weights_of(record: Record) -> list[float]:
    return [pair["weight"] for pair in record.details["pairs"] or [{"weight": 1.0}]]


def _steady_state(
    record: Record, down: Sums, up: Sums, frequency: Sums, confidence: float
) -> dict[str, Estimate]:
    indices = {
        "availability": up.estimate(confidence, 1),
        "unavailability": down.estimate(confidence, 1),
    }
    if not record.details["has_mean_times"]:
        return indices
    indices["failure_frequency"] = frequency.estimate(confidence)
    for name, share in ("mean_up_time", up), ("mean_down_time", down):
        indices[name] = mean_time(share, frequency, confidence)
    return indices


def _importance(
    elements: ColumnTable, birnbaum: Sums, down: Sums, confidence: float
) -> ColumnTable:
    chances = elements["unavailability"]
    shares = within(np.array(ratio_bounds(birnbaum * chances, down, confidence)), 0, 1)
    measures = {"birnbaum": birnbaum.ends(confidence, 1), "downtime_share": shares}
    return with_ranks(elements, measures)


def with_ranks(elements: ColumnTable, measures: dict[str, FloatArray]) -> ColumnTable:
    """Each measure has three rows: its values, its low ends and its high ends."""
    for name, ends in measures.items():
        elements = elements.with_columns(
            {name: EstimateColumn(ends), f"{name}_rank": _ranks(ends[0])}
        )
    return elements


def _ranks(values: FloatArray) -> IntArray:
    """From 1. Values that differ only by rounding share a rank."""
    order = np.argsort(-values)
    ordered, ranks = -values[order], np.empty_like(order)
    # A search for values that are in order is several times as quick.
    ranks[order] = np.searchsorted(ordered, ordered * (1 + 1e-12)) + 1
    return ranks


def _cuts(record: Record, down: Estimate) -> list[ResultRow]:
    def share(chance: float, total: float) -> float:
        return chance / max(chance, total)

    return [
        {
            **cut,
            "downtime_share": Estimate(
                *(share(cut["probability"], total) for total in (down.value, down.high, down.low))
            ).to_dict(),
        }
        for cut in record.details["findings"]["cuts"]
    ]


def unknown_importance(importance: ColumnTable, most: float = 1) -> list[str]:
    """A notice, since trials show an element's importance only while it is down."""
    birnbaum = importance.estimates("birnbaum")
    if not (vague := int(np.count_nonzero((birnbaum.value == 0) & (birnbaum.high > most / 2)))):
        return []
    return [
        f"Sampling cannot tell the Birnbaum importance of {counted(vague, 'element')} that "
        "seldom or never change state. Each is given as 0, with an interval that says so."
    ]


def _method(record: Record, cases: CaseEstimates) -> str:
    if any(experiment.is_importance_sampled for experiment in cases.used.values()):
        return "rare"
    is_solved = all(record.details["findings"]["exact"])
    is_exact = is_solved if record.details["has_steady_state"] else not record.tallies
    return "exact" if is_exact else "masks"
