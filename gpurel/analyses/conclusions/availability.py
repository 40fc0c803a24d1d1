"""The indices, and the rows for elements, cuts and pairs, that a record comes to."""

import math
from typing import Any

import numpy as np

from gpurel.analyses.conclusions.answer import Answer, shortfall
from gpurel.formulas import reliability
from gpurel.formulas.indices import Estimate, is_unresolved
from gpurel.formulas.sums import Sums, ratio_bounds
from gpurel.methods import case_estimates
from gpurel.methods.goals import precision_of
from gpurel.methods.targets.facts import UnequalRecord
from gpurel.model.arrays import FloatArray, IntArray
from gpurel.model.words import counted

Row = dict[str, Any]


def answer_availability(record: UnequalRecord) -> Answer:
    confidence = record.aim.confidence_to_stop if record.aim else record.confidence
    indices: dict[str, Estimate] = {}
    parts: dict[str, Any] = {"indices": indices}
    notices = []
    if record.has_steady_state:
        by_part, ups = zip(*case_estimates.downs_and_ups(record), strict=True)
        down, up = (case_estimates.weighted_sum(record, each) for each in (by_part, ups))
        frequency, birnbaum = case_estimates.frequency_and_birnbaum(record)
        indices |= _steady_state(record, down, up, frequency, confidence)
        if record.elements is not None:
            parts["importance"] = _importance(record, birnbaum, down, record.confidence)
            notices += _unseen(parts["importance"])
        if record.elements is not None and not record.pairs:
            parts["cuts"] = _cuts(record, indices["unavailability"])
        if record.pairs:
            parts["pairs"] = [
                pair | {"unavailability": each.estimate(record.confidence, 1).to_dict()}
                for pair, each in zip(record.pairs, by_part, strict=True)
            ]
    if life := case_estimates.mean_life(record.findings, record.tallies):
        indices["mttf"] = life.estimate(confidence)

    subject = "unavailability" if record.has_steady_state else "mttf"
    aimed_at, reached = indices.get(subject), None
    if record.aim:
        reached = precision_of(*vars(aimed_at).values()) if aimed_at else math.inf
    doubts = shortfall(record, reached, f"the {subject}")
    if aimed_at and record.has_steady_state and is_unresolved(aimed_at):
        way_out = " --method auto is made for this." * (record.method == "masks")
        cause = "Few or no failures were seen"
        if _method(record) == "rare" and aimed_at.value:
            cause = "These trials cannot rule out a likelier cut than any that they found"
        doubts.append(f"{cause}, so rely on the intervals, not the values.{way_out}")
    return Answer(parts, notices + doubts, not doubts, reached, _method(record))


def _steady_state(
    record: UnequalRecord, down: Sums, up: Sums, frequency: Sums, confidence: float
) -> dict[str, Estimate]:
    indices = {
        "availability": up.estimate(confidence, 1),
        "unavailability": down.estimate(confidence, 1),
    }
    if not record.has_mean_times:
        return indices
    indices["failure_frequency"] = frequency.estimate(confidence)
    for name, share in ("mean_up_time", up), ("mean_down_time", down):
        _, (low,), (high,) = ratio_bounds(share, frequency, confidence)
        value = reliability.time_per_failure(float(share.values[0]), float(frequency.values[0]))
        if not (share.rooms.any() or frequency.rooms.any()):
            low = high = value
        # With no failure seen, all that is known is the least that it can be.
        indices[name] = Estimate(
            float(low) if value == math.inf else value, float(low), float(high)
        )
    return indices


def _importance(record: UnequalRecord, birnbaum: Sums, down: Sums, confidence: float) -> list[Row]:
    assert record.elements is not None
    chances = np.array([element["unavailability"] for element in record.elements])
    shares = np.minimum(1, ratio_bounds(birnbaum * chances, down, confidence))
    measures = {
        "birnbaum": (np.minimum(1, birnbaum.values), *birnbaum.bounds(confidence, 1)),
        "downtime_share": shares,
    }
    rows = [dict(element) for element in record.elements]
    for name, ends in measures.items():
        columns = (each.tolist() for each in (*ends, _ranks(ends[0])))
        for row, value, low, high, rank in zip(rows, *columns, strict=True):
            row[name] = {"value": value, "low": low, "high": high}
            row[f"{name}_rank"] = rank
    return rows


def _ranks(values: FloatArray) -> IntArray:
    """From 1. Values that differ only by rounding share a rank."""
    ordered = np.sort(-values)
    return np.searchsorted(ordered, -values * (1 + 1e-12)) + 1


def _cuts(record: UnequalRecord, down: Estimate) -> list[Row]:
    def share(chance: float, total: float) -> float:
        return chance / max(chance, total)

    return [
        {
            **cut,
            "downtime_share": Estimate(
                *(share(cut["probability"], total) for total in (down.value, down.high, down.low))
            ).to_dict(),
        }
        for cut in record.findings["cuts"]
    ]


def _unseen(rows: list[Row]) -> list[str]:
    """Trials show an element's importance only while it is down."""
    vague = [row for row in rows if row["birnbaum"]["value"] == 0 and row["birnbaum"]["high"] > 0.5]
    if not vague:
        return []
    return [
        f"Sampling cannot tell the Birnbaum importance of {counted(len(vague), 'element')} that "
        "seldom or never change state. Each is given as 0, with an interval that says so."
    ]


def _method(record: UnequalRecord) -> str:
    used = case_estimates.samples_used(record.findings, record.tallies).values()
    if any(experiment.ladder for experiment in used):
        return "rare"
    is_exact = all(record.findings["exact"]) if record.has_steady_state else not record.tallies
    return "masks" if used or not is_exact else "exact"
