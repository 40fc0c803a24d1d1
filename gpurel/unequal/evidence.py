"""What a record's exact figures and tallies say of each part, and of their weighted sum."""

from collections import defaultdict
from collections.abc import Mapping
from functools import reduce
from operator import add

import numpy as np

from gpurel.tally import POPULATION, Experiment, Tally
from gpurel.unequal.record import Figures, UnequalRecord
from gpurel.unequal.sums import FEWEST_GROUPS, Sums

# A trial that was not seen is taken to have a cut of this many of the quickest elements to repair.
_UNSEEN_CUT_SIZE = 4


def samples_used(
    record: UnequalRecord, tallies: Mapping[Experiment, Tally]
) -> dict[int, Experiment]:
    """By part. Tempering takes over from its plain pilot once it has enough populations."""
    by_part: defaultdict[int, list[Experiment]] = defaultdict(list)
    exact = record.findings["exact"]
    for experiment, tally in tallies.items():
        is_enough = not experiment.ladder or tally.trials >= FEWEST_GROUPS * POPULATION
        if is_enough and experiment.level < len(exact) and not exact[experiment.level]:
            by_part[experiment.level].append(experiment)
    return {
        part: max(found, key=lambda each: (bool(each.ladder), tallies[each].trials))
        for part, found in by_part.items()
    }


def unavailabilities(record: UnequalRecord, tallies: Mapping[Experiment, Tally]) -> list[Sums]:
    """Each part's, before it is weighted."""
    used = samples_used(record, tallies)
    return [
        Sums.of_tally(used[part], tallies[used[part]], with_columns=False)
        if part in used
        else Sums.known(np.array([exact["unavailability"] if exact else np.nan]))
        for part, exact in enumerate(record.findings["exact"])
    ]


def weighted_sum(record: UnequalRecord, parts: list[Sums]) -> Sums:
    return reduce(add, (part * weight for part, weight in zip(parts, record.weights, strict=True)))


def frequency_and_birnbaum(record: UnequalRecord) -> tuple[Sums, Sums]:
    """Weighted over the parts. Those that the record does not ask for are of no use."""
    used, totals = samples_used(record, record.tallies), None
    for part, (exact, weight) in enumerate(
        zip(record.findings["exact"], record.weights, strict=True)
    ):
        if part in used:
            found = _sampled(record, Sums.of_tally(used[part], record.tallies[used[part]]))
        else:
            found = _known(record, exact)
        frequency, birnbaum = (each * weight for each in found)
        totals = (totals[0] + frequency, totals[1] + birnbaum) if totals else (frequency, birnbaum)
    assert totals
    return totals


def mean_life(record: UnequalRecord, tallies: Mapping[Experiment, Tally]) -> Sums | None:
    life = record.findings["life"]
    if life is None:
        return None
    total = Sums.known(np.zeros(1))
    for level, weight in zip(life["levels"], life["weights"], strict=True):
        masks = Experiment("states", level)
        if masks not in tallies:
            return None
        total += Sums.of_tally(masks, tallies[masks]) * -weight
    certain = np.inf if life["certain"] is None else life["certain"]
    return total + Sums.known(np.array([certain + sum(life["weights"])]))


def _sampled(record: UnequalRecord, sums: Sums) -> tuple[Sums, Sums]:
    """An element is essential with chance q B, and each repair of one ends an outage."""
    down, essential = sums[:1], sums[1:]
    frequency = birnbaum = down
    if record.repair_rates is not None:
        rates = np.array(record.repair_rates)
        frequency = (essential * rates).total()
        frequency = frequency.with_room_above(
            essential.rooms[1].min() * _UNSEEN_CUT_SIZE * rates.max()
        )
    if record.elements is not None:
        chances = np.array([element["unavailability"] for element in record.elements])
        birnbaum = essential * np.divide(
            1, chances, out=np.zeros_like(chances), where=chances > 1e-300
        )
        birnbaum = birnbaum.with_room_above(np.where(chances > 1e-300, 0, np.inf))
    return frequency, birnbaum


def _known(record: UnequalRecord, exact: Figures | None) -> tuple[Sums, Sums]:
    frequency = exact["failure_frequency"] if exact else None
    birnbaum = (exact and exact["birnbaum"]) or [None] * max(1, len(record.elements or ()))
    return Sums.known(np.array([frequency], float)), Sums.known(np.array(birnbaum, float))
