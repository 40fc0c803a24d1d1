"""What the record of `gpurel lifetime` comes to."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from gpurel.analyses.conclusions.answer import Answer, shortfall
from gpurel.analyses.request import request_for
from gpurel.formulas import reliability
from gpurel.formulas.indices import Bounds, Estimate
from gpurel.formulas.levels.estimate import SpectrumEstimate
from gpurel.formulas.order_statistics import all_waits
from gpurel.formulas.sums import ratio_bounds
from gpurel.methods import case_estimates
from gpurel.methods.goals import precision_of
from gpurel.records.ageing_record import Alike, LifetimeRecord

_MEASURES = ("reliability", "failure_probability", "density", "hazard")
_UNKNOWN = Estimate(math.inf, 0, math.inf)

_Row = tuple[Estimate, Estimate, Estimate, Estimate]


def answer_lifetime(record: LifetimeRecord) -> Answer:
    alike, life = record.course["alike"], mean_life(record)
    if record.levels:
        rows = _through_the_spectrum(record, alike) if alike else iter(())
    else:
        rows = _by_time(record)
    curve = [
        {"t": time} | {name: each.to_dict() for name, each in zip(_MEASURES, row, strict=True)}
        for time, row in zip(record.course["times"], rows, strict=False)
    ]
    parts = {"indices": {"mttf": life} if life else {}, "curve": curve}
    if record.course["outputs"]:
        parts["outputs"] = record.course["outputs"]
    reached = None
    if record.aim:
        reached = precision_of(*vars(life).values()) if life else math.inf
    doubts = shortfall(record, reached, "the mean time to failure")
    method = record.method if record.levels else "masks"
    return Answer(
        parts, doubts, not doubts, reached, method if record.trials or doubts else "exact"
    )


def mean_life(record: LifetimeRecord) -> Estimate | None:
    confidence = record.aim.confidence_to_stop if record.aim else record.confidence
    if not (alike := record.course["alike"]):
        life = case_estimates.mean_life(record.findings, record.tallies)
        return life.estimate(confidence) if life else None
    known, waits = _evidence(record), np.array(alike["waits"], float)
    waits = all_waits(
        known.element_count, np.array(alike["levels"]), np.nan_to_num(waits, nan=np.inf)
    )
    steps = np.where(known.z < 0.5, np.diff(known.z, prepend=0), -np.diff(known.up, prepend=1))
    if np.isinf(waits[known.possible_critical_levels]).any():
        return Estimate(math.inf, math.inf, math.inf) if known.is_exact else _UNKNOWN
    waits[np.isinf(waits)] = 0
    return Bounds(known, confidence).mean(float(steps @ waits[:-1]), waits, 1)


def _evidence(record: LifetimeRecord) -> SpectrumEstimate:
    return request_for(record.as_spectrum()).evidence(record.tallies)


def _through_the_spectrum(record: LifetimeRecord, alike: Alike) -> Iterator[_Row]:
    """An element's hazard takes the place of λ, so the failure frequency is the density."""
    known = _evidence(record)
    bounds = Bounds(known, record.confidence)
    for exposure, hazard in zip(alike["exposures"], alike["hazards"], strict=True):
        exposure = math.inf if exposure is None else exposure
        log_rho = float(
            np.clip(reliability.log_complement(np.array(-exposure)) + exposure, -1e4, 1e4)
        )
        state = reliability.steady_state(known.z, log_rho, known.up)
        down, up, failures = reliability.steady_state_by_critical_level(
            known.element_count, log_rho
        )
        chances = bounds.up_and_down(state, up, down)
        if not hazard:
            rate = _UNKNOWN if hazard is None else Estimate(0.0, 0.0, 0.0)
            yield *chances, rate, rate
            continue
        wait = state.mean_up_time(hazard)
        ends = bounds.ratio(wait, up, failures, 1 / hazard)
        yield (
            *chances,
            bounds.mean(state.failure_frequency(hazard), np.exp(failures), hazard),
            Estimate(*(1 / each if each else math.inf for each in (wait, ends.high, ends.low))),
        )


def _by_time(record: LifetimeRecord) -> Iterator[_Row]:
    confidence = record.confidence
    for (down, up), (density, _) in zip(
        case_estimates.downs_and_ups(record),
        case_estimates.frequencies_and_birnbaums(record, 1),
        strict=True,
    ):
        rates = [density.estimate(confidence), _UNKNOWN]
        if up.values[0] > 0:
            rates[1] = Estimate(*(float(each[0]) for each in ratio_bounds(density, up, confidence)))
        if density.rooms.any() or up.rooms.any():
            rounding = record.course["rounding"]
            rates = [
                replace(r, low=r.low * (1 - rounding), high=r.high * (1 + rounding)) for r in rates
            ]
        if np.isinf(density.rooms).any():
            rates = [_UNKNOWN, _UNKNOWN]
        yield up.estimate(confidence, 1), down.estimate(confidence, 1), rates[0], rates[1]
