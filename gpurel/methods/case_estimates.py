"""What a record's exact figures and tallies say of each part, and of their weighted sum."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from functools import reduce
from operator import add
from typing import Protocol

import numpy as np

from gpurel.formulas.sums import FEWEST_GROUPS, Sums
from gpurel.kernels.tally import POPULATION, Experiment, Tally
from gpurel.methods.estimators.unseen_cut import UnseenCut
from gpurel.methods.targets.facts import Figures, Findings, Frame, UnequalRecord

# A trial that was not seen is taken to have a cut of this many of the quickest elements to repair.
_UNSEEN_CUT_SIZE = 4


class WithFindings(Protocol):
    @property
    def findings(self) -> Findings: ...
    @property
    def tallies(self) -> Mapping[Experiment, Tally]: ...
    @property
    def confidence(self) -> float: ...


def samples_used(findings: Findings, tallies: Mapping[Experiment, Tally]) -> dict[int, Experiment]:
    """By part. Tempering takes over from its plain pilot once it has enough populations."""
    by_part: defaultdict[int, list[Experiment]] = defaultdict(list)
    exact = findings["exact"]
    for experiment, tally in tallies.items():
        is_enough = not experiment.ladder or tally.trials >= FEWEST_GROUPS * POPULATION
        if is_enough and experiment.level < len(exact) and not exact[experiment.level]:
            by_part[experiment.level].append(experiment)
    return {
        part: max(found, key=lambda each: (bool(each.ladder), tallies[each].trials))
        for part, found in by_part.items()
    }


def unavailabilities(record: WithFindings) -> list[Sums]:
    """Each part's, before it is weighted."""
    return [down for down, _ in downs_and_ups(record)]


def downs_and_ups(record: WithFindings) -> Iterator[tuple[Sums, Sums]]:
    """Apart, so that either keeps its digits."""
    for exact, frame, core in _parts(record, with_columns=False):
        if frame and core:
            down, up = frame["factor"]["unavailability"], frame["factor"]["availability"]
            yield _number(down) + core * up, _complement(core) * up
        elif exact:
            yield _number(exact["unavailability"]), _number(exact["availability"])
        else:
            yield _number(np.nan), _complement(_number(np.nan))


def weighted_sum(record: UnequalRecord, parts: Sequence[Sums]) -> Sums:
    return reduce(add, (part * weight for part, weight in zip(parts, record.weights, strict=True)))


def frequencies_and_birnbaums(
    record: WithFindings, element_count: int
) -> Iterator[tuple[Sums, Sums]]:
    """By part. Those that were not asked for are of no use."""
    for exact, frame, core in _parts(record, with_columns=True):
        yield (
            _sampled(frame, core, element_count) if frame and core else _known(exact, element_count)
        )


def frequency_and_birnbaum(record: UnequalRecord) -> tuple[Sums, Sums]:
    """Weighted over the parts."""
    parts = frequencies_and_birnbaums(record, len(record.elements or [{}]))
    totals = None
    for found, weight in zip(parts, record.weights, strict=True):
        frequency, birnbaum = (each * weight for each in found)
        totals = (totals[0] + frequency, totals[1] + birnbaum) if totals else (frequency, birnbaum)
    assert totals
    return totals


def mean_life(findings: Findings, tallies: Mapping[Experiment, Tally]) -> Sums | None:
    life = findings["life"]
    if life is None:
        return None
    total = _number(0.0)
    for level, weight in zip(life["levels"], life["weights"], strict=True):
        masks = Experiment("states", level)
        if masks not in tallies:
            return None
        total += Sums.of_tally(masks, tallies[masks]) * -weight
    certain = np.inf if life["certain"] is None else life["certain"]
    return total + _number(certain + sum(life["weights"]))


def _parts(
    record: WithFindings, *, with_columns: bool
) -> Iterator[tuple[Figures | None, Frame | None, Sums | None]]:
    """Each with what the trials on its core come to, if it has any."""
    findings, tallies = record.findings, record.tallies
    used = samples_used(findings, tallies)
    for part, (exact, frame) in enumerate(zip(findings["exact"], findings["frames"], strict=True)):
        core = None
        if frame and (key := used.get(part)):
            unseen = UnseenCut(record.confidence, frame.get("likeliest_cut", 1.0))
            core = Sums.of_tally(key, tallies[key], unseen, with_columns=with_columns)
        yield exact, frame, core


def _sampled(frame: Frame, core: Sums, width: int) -> tuple[Sums, Sums]:
    """An element is essential with chance q B, and each repair of one ends an outage."""
    up, essential = _complement(core[:1]), core[1:]
    frequency, birnbaum = (up * each.values for each in _known(frame["factor"], width))
    if frame["repair_rates"] is not None:
        rates = np.array(frame["repair_rates"])
        unseen = essential.rooms[1].min() * _UNSEEN_CUT_SIZE * rates.max()
        frequency += (essential * rates).total().with_room_above(unseen)
    if frame["columns"] is not None:
        gains = np.array(frame["gains"], float)
        in_core = essential[np.array(frame["columns"])] * np.nan_to_num(gains)
        birnbaum += in_core.with_room_above(np.where(np.isnan(gains), np.inf, 0))
    return frequency, birnbaum


def _number(value: float) -> Sums:
    return Sums.known(np.array([value]))


def _complement(chance: Sums) -> Sums:
    return _number(1.0) + chance * -1.0


def _known(exact: Figures | None, width: int) -> tuple[Sums, Sums]:
    frequency = exact["failure_frequency"] if exact else None
    birnbaum = (exact and exact["birnbaum"]) or [None] * width
    return Sums.known(np.array([frequency], float)), Sums.known(np.array(birnbaum, float))
