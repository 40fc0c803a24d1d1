"""What the facts and the tallies say of each case, and of their weighted sum."""

from collections.abc import Iterable, Iterator, Sequence
from functools import reduce

import numpy as np

from gpurel.formulas.sums import Sums
from gpurel.kernels.experiments.base import Tallies
from gpurel.kernels.experiments.catalogue import read_samples
from gpurel.methods.targets.facts import CaseFacts, Figures, Frame

# A trial that was not seen is taken to have a cut of this many of the quickest elements to repair.
UNSEEN_CUT_SIZE = 4


class CaseEstimates:
    def __init__(self, facts: CaseFacts, tallies: Tallies, confidence: float) -> None:
        self._facts, self._confidence = facts, confidence
        samples, exact = read_samples(tallies), facts["exact"]
        self._samples, self.left_out = samples.cases, samples.left_out
        self.used = {
            case: sample.experiment
            for case, sample in self._samples.items()
            if case < len(exact) and not exact[case]
        }
        """By case, the experiment that its estimate rests on."""

    def downs_and_ups(self) -> Iterator[tuple[Sums, Sums]]:
        """Apart, so that either keeps its digits."""
        for exact, frame, core in self._cases(with_columns=False):
            if frame and core:
                down, up = frame["factor"]["unavailability"], frame["factor"]["availability"]
                yield _number(down) + core * up, _complement(core) * up
            elif exact:
                yield _number(exact["unavailability"]), _number(exact["availability"])
            else:
                yield _number(np.nan), _complement(_number(np.nan))

    def frequencies_and_birnbaums(self, width: int) -> Iterator[tuple[Sums, Sums]]:
        """Those that were not asked for are of no use."""
        for exact, frame, core in self._cases(with_columns=True):
            yield _sampled(frame, core, width) if frame and core else _known(exact, width)

    def mean_life(self) -> Sums | None:
        life, total = self._facts["life"], _number(0.0)
        if life is None or not self._samples.keys() >= set(life["levels"]):
            return None
        for level, weight in zip(life["levels"], life["weights"], strict=True):
            total += self._samples[level].sums(False, self._confidence, 1.0) * -weight
        certain = np.inf if life["certain"] is None else life["certain"]
        return total + _number(certain + sum(life["weights"]))

    def _cases(
        self, *, with_columns: bool
    ) -> Iterator[tuple[Figures | None, Frame | None, Sums | None]]:
        """Each with what the trials on its core come to, if it has any."""
        for case, frame in enumerate(self._facts["frames"]):
            core = None
            if frame and case in self.used:
                likeliest = frame.get("likeliest_cut", 1.0)
                core = self._samples[case].sums(with_columns, self._confidence, likeliest)
            yield self._facts["exact"][case], frame, core


def weighted(by_case: Iterable[tuple[Sums, Sums]], weights: Sequence[float]) -> tuple[Sums, Sums]:
    """One case at a time, since there may be thousands, each with a column for every element."""
    scaled = ((one * w, other * w) for (one, other), w in zip(by_case, weights, strict=True))
    return reduce(lambda total, each: (total[0] + each[0], total[1] + each[1]), scaled)


def _sampled(frame: Frame, core: Sums, width: int) -> tuple[Sums, Sums]:
    """An element is essential with chance q B, and each repair of one ends an outage."""
    up, essential = _complement(core[:1]), core[1:]
    frequency, birnbaum = (up * each.values for each in _known(frame["factor"], width))
    if frame["repair_rates"] is not None:
        rates = frame["repair_rates"]
        unseen = essential.rooms[1].min() * UNSEEN_CUT_SIZE * rates.max()
        frequency += (essential * rates).total().with_room_above(unseen)
    if frame["columns"] is not None and (gains := frame["gains"]) is not None:
        in_core = essential[frame["columns"]] * np.nan_to_num(gains)
        birnbaum += in_core.with_room_above(np.where(np.isnan(gains), np.inf, 0))
    return frequency, birnbaum


def _number(value: float) -> Sums:
    return Sums.known(np.array([value]))


def _complement(chance: Sums) -> Sums:
    return _number(1.0) + chance * -1.0


def _known(exact: Figures | None, width: int) -> tuple[Sums, Sums]:
    frequency = exact["failure_frequency"] if exact else None
    birnbaum = exact["birnbaum"] if exact else None
    if birnbaum is None or not len(birnbaum):
        birnbaum = np.full(width, np.nan)
    return Sums.known(np.array([frequency], float)), Sums.known(birnbaum)
