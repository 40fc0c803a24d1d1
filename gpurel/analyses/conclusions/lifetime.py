"""What the record of `gpurel lifetime` comes to."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from gpurel.analyses.conclusions.conclusion import Conclusion, shortfall
from gpurel.formulas import reliability
from gpurel.formulas.estimates import Estimate, precision_of
from gpurel.formulas.indices import Bounds
from gpurel.formulas.order_statistics import all_waits
from gpurel.formulas.sums import ratio_bounds
from gpurel.kernels.experiments.catalogue import read_samples
from gpurel.methods.case_estimates import CaseEstimates
from gpurel.methods.goals import LifeGoal
from gpurel.methods.targets.facts import Alike
from gpurel.records.record import Record

_MEASURES = ("reliability", "failure_probability", "density", "hazard")
_UNKNOWN = Estimate(math.inf, 0, math.inf)

_Row = tuple[Estimate, Estimate, Estimate, Estimate]


def conclude_lifetime(record: Record) -> Conclusion:
    alike, life = record.details["course"]["alike"], mean_life(record)
    if record.details["levels"]:
        rows = _through_the_spectrum(record, alike) if alike else iter(())
    else:
        rows = _by_time(record)
    curve = [
        {"t": time} | {name: each.to_dict() for name, each in zip(_MEASURES, row, strict=True)}
        for time, row in zip(record.details["course"]["times"], rows, strict=False)
    ]
    parts = {"indices": {"mttf": life} if life else {}, "curve": curve}
    if record.details["course"]["outputs"]:
        parts["outputs"] = record.details["course"]["outputs"]
    reached = None
    if record.aim:
        reached = precision_of(*vars(life).values()) if life else math.inf
    doubts = shortfall(record, reached, "the mean time to failure")
    method = record.method if record.details["levels"] else "masks"
    return Conclusion(
        parts, doubts, not doubts, reached, method if record.trials or doubts else "exact"
    )


def life_goal(record: Record) -> LifeGoal:
    facts = record.details["findings"]
    return LifeGoal(facts, lambda tallies: mean_life(replace(record, tallies=tallies)))


def mean_life(record: Record) -> Estimate | None:
    """For `availability` too."""
    confidence = record.confidence_of_indices
    if "course" not in record.details or not (alike := record.details["course"]["alike"]):
        life = CaseEstimates(record.details["findings"], record.tallies, confidence).mean_life()
        return life.estimate(confidence) if life else None
    known, waits = (
        record.levels.estimate(read_samples(record.tallies)),
        np.array(alike["waits"], float),
    )
    waits = all_waits(
        known.element_count, np.array(alike["levels"]), np.nan_to_num(waits, nan=np.inf)
    )
    steps = np.where(known.z < 0.5, np.diff(known.z, prepend=0), -np.diff(known.up, prepend=1))
    if np.isinf(waits[known.possible_critical_levels]).any():
        return Estimate(math.inf, math.inf, math.inf) if known.is_exact else _UNKNOWN
    waits[np.isinf(waits)] = 0
    return Bounds(known, confidence).mean(float(steps @ waits[:-1]), waits, 1)


def _through_the_spectrum(record: Record, alike: Alike) -> Iterator[_Row]:
    """An element's hazard takes the place of λ, so the failure frequency is the density."""
    known = record.levels.estimate(read_samples(record.tallies))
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


def _by_time(record: Record) -> Iterator[_Row]:
    confidence = record.confidence
    cases = CaseEstimates(record.details["findings"], record.tallies, confidence)
    for (down, up), (density, _) in zip(
        cases.downs_and_ups(),
        cases.frequencies_and_birnbaums(1),
        strict=True,
    ):
        rates = [density.estimate(confidence), _UNKNOWN]
        if up.values[0] > 0:
            rates[1] = Estimate(*(float(each[0]) for each in ratio_bounds(density, up, confidence)))
        if density.rooms.any() or up.rooms.any():
            rounding = record.details["course"]["rounding"]
            rates = [
                replace(r, low=r.low * (1 - rounding), high=r.high * (1 + rounding)) for r in rates
            ]
        if np.isinf(density.rooms).any():
            rates = [_UNKNOWN, _UNKNOWN]
        yield up.estimate(confidence, 1), down.estimate(confidence, 1), rates[0], rates[1]
