"""The cuts that a search has found, how often each should be marked, and what it may have missed.

A cut that has a share s of the outages, and is marked in a share m of the trials, adds s²/m to the
relative variance. So each known cut is marked some times s, and all together add little.
"""

import math
from collections import Counter
from dataclasses import dataclass

import numpy as np

from gpurel.backends.contraction import Contractor
from gpurel.methods.estimators.contraction.marking import Marking
from gpurel.methods.estimators.contraction.stages import MISSES
from gpurel.model.arrays import BoolArray, FloatArray, IntArray
from gpurel.model.ending import Watch

_MARKS_PER_SHARE = 16
# The search keeps the cuts that are marked less than this many times their share.
_WORTH_KEEPING = 4
_DEAREST_CUT = 14
_MOST_CUTS = 20_000
# The share of the elements that known cuts may raise the marks of, unless they are few.
_MOST_RAISED, _FEW_ELEMENTS = 0.05, 300
# A cut that was found stays while it is this near to being wanted, since pilots can mislead.
_SLACK = 1.0
# Under the search's marks, this much of a cut's side may be all that is left in one island.
_PART_OF_A_SIDE = 1 / 4
# That the search finds a cut which is all marked, if marking has not shrunk the largest island.
_CHANCE_TO_FIND = 0.5
_JOB_COST = 5e7
_ALWAYS = 1000


@dataclass(frozen=True)
class Cuts:
    names: IntArray
    losses: IntArray
    """The weight that each cuts off, up to one more than can be spared."""
    finds: IntArray
    sizes: IntArray
    elements: IntArray
    """Of each in turn."""

    @classmethod
    def joined(cls, parts: list["Cuts"]) -> "Cuts":
        columns = zip(*(vars(part).values() for part in parts), strict=True)
        both = cls(*(np.concatenate(each, dtype=np.int64, casting="unsafe") for each in columns))
        _, firsts, kinds = np.unique(both.names, return_index=True, return_inverse=True)
        both.finds[firsts] = np.bincount(kinds, both.finds)
        np.maximum.at(both.losses, firsts[kinds], both.losses.copy())
        return both.only(firsts[kinds] == np.arange(len(kinds)))

    def only(self, is_kept: BoolArray) -> "Cuts":
        *by_cut, elements = vars(self).values()
        return Cuts(*[each[is_kept] for each in by_cut] + [elements[is_kept.repeat(self.sizes)]])


class Search:
    """`fatal` has, for each loss, the chance that the network is down once that much is lost."""

    def __init__(self, contractor: Contractor, marking: Marking, watch: Watch) -> None:
        self._contractor, self._marking, self._watch = contractor, marking, watch
        self._cuts, self._costs = Cuts(*np.zeros((5, 0), np.int64)), np.zeros(0)
        self._dearest = self._wanted = np.full(contractor.spare + 2, float(_DEAREST_CUT))
        self._masks: Counter[float] = Counter()
        self._mask_cost = 20.0 * len(marking.costs)
        self.work = 0.0

    @property
    def masks(self) -> int:
        return self._masks.total()

    def look(self, masks: int, depth: float, marks_depth: float, fatal: FloatArray) -> None:
        """For the cuts that matter where elements fail at this depth."""
        marking, network = self._marking, self._contractor.network
        before, self._wanted = self._wanted, np.where(fatal > 0, _DEAREST_CUT, 0.0)
        if fatal[0] > 0:
            dearest = (np.log(_WORTH_KEEPING * fatal) - math.log(fatal[0])) / (depth - marks_depth)
            self._wanted = np.minimum(dearest, _DEAREST_CUT)
        # The last two rounds have most of the masks, so they say which cuts were looked for.
        self._dearest = np.minimum(before, self._wanted)
        matters = self._wanted >= marking.costs[marking.costs > 0].min()
        lightest = max(1, int(_PART_OF_A_SIDE * np.argmax(matters)))
        wanted, parts = (marking.costs, self._wanted, lightest), [self._cuts]
        parts.append(Cuts(*network.find_cuts(np.zeros(0, np.uint32), *wanted, 0, 0)[:-1]))
        parts[-1].finds[:] = _ALWAYS
        # Fewer marks leave a side whole, where more would show only the cuts within it.
        between = math.sqrt(marking.search_depth * marks_depth)
        for own_depth, count in (marking.search_depth, masks - masks // 4), (between, masks // 4):
            marks, first = marking.thresholds(marking.chances(own_depth)), self.masks
            step = max(1, min(count // 2, int(_JOB_COST / self._mask_cost)))
            jobs = [
                (marks, *wanted, first + i, min(step, count - i)) for i in range(0, count, step)
            ]
            found = self._contractor.map(lambda job: network.find_cuts(*job), jobs, self._watch)
            parts += [Cuts(*each[:-1]) for each in found]
            self.work += sum(each[-1] for each in found)
            self._masks[own_depth] += count
        self._mask_cost = self.work / self.masks
        self._keep(Cuts.joined(parts))

    def with_known_cuts(self, depth: float, fatal: FloatArray) -> FloatArray:
        """A pilot may have missed them. In an outage, the cuts' losses add up to too much."""
        parts = self._chances(depth, fatal) * self._cuts.losses / (len(fatal) - 1)
        # A cut is counted again with each that it lies within, so this errs low.
        return np.maximum(fatal, float(parts.sum()) / 4)

    def marks(self, depth: float, marks_depth: float, fatal: FloatArray) -> FloatArray:
        depths = np.full(len(self._marking.costs), marks_depth)
        own = self._own_depths(depth, marks_depth, fatal)
        np.minimum.at(depths, self._cuts.elements, own.repeat(self._cuts.sizes))
        costs = self._marking.costs
        np.multiply(depths, costs, out=depths, where=np.isfinite(costs))
        return np.where(np.isfinite(costs), np.exp(-depths), 0)

    def unseen(
        self, depth: float, marks_depth: float, fatal: FloatArray, growth: float
    ) -> list[tuple[float, float]]:
        """See Tuning.unseen. It is for a search that is `growth` times as long as this one."""
        lift, missable = depth - marks_depth, self.cheapest_missable(growth)
        kinds = [(math.exp(-depth * missable), math.exp(-lift * missable))]
        kinds.append((1.0, float(np.max(fatal * np.exp(-lift * self._dearest)))))
        # Good and Turing: the cuts that were found once tell of their like that never were.
        chances, costs = self._chances(depth, fatal), self._costs
        like_it = (self._cuts.finds == 1) / np.minimum(1, self._expected_finds(costs)) / growth
        totals = chances * (like_it + (self._own_depths(depth, marks_depth, fatal) == marks_depth))
        exponents, kind = np.unique(
            np.frexp(chances * np.exp(marks_depth * costs))[1], return_inverse=True
        )
        at_least = np.cumsum(np.bincount(kind, totals)[::-1])[::-1]
        return kinds + list(zip(at_least.tolist(), np.ldexp(1.0, exponents).tolist(), strict=True))

    def cheapest_missable(self, growth: float = 1) -> float:
        """The cost from which a cut may have escaped the search, or one so many times as long."""
        costs = np.arange(0, _DEAREST_CUT, 1 / 64)
        return float(costs[growth * self._expected_finds(costs) >= MISSES].max(initial=0))

    def least_cut(self) -> int:
        """Of alike elements. Several cuts may share the loss, and those not kept may be many."""
        fatal_loss = len(self._dearest) - 1
        not_kept = float(np.min((np.floor(self._dearest[1:]) + 1) / np.arange(1, fatal_loss + 1)))
        order = np.argsort(self._costs / self._cuts.losses)
        order = order[(self._costs / self._cuts.losses)[order] < not_kept]
        lost = np.cumsum([0, *self._cuts.losses[order], fatal_loss])
        spent = np.cumsum([0, *self._costs[order], not_kept * fatal_loss])
        shared = math.ceil(np.interp(fatal_loss, lost, spent) - 1e-6)
        return min(shared, math.floor(self.cheapest_missable()) + 1)

    def _own_depths(self, depth: float, marks_depth: float, fatal: FloatArray) -> FloatArray:
        """Of each cut's marks. Only the likeliest get their due, since many would tangle."""
        cuts, chances = self._cuts, self._chances(depth, fatal)
        wanted = np.clip(_MARKS_PER_SHARE * chances / max(fatal[0], 1e-300), 1e-300, 1)
        own = np.minimum(marks_depth, -np.log(wanted) / self._costs)
        ranks = np.argsort(np.argsort(-chances * (own < marks_depth), kind="stable"))
        elements, kinds = np.unique(cuts.elements, return_inverse=True)
        first_ranks = np.full(len(elements), len(ranks))
        np.minimum.at(first_ranks, kinds, ranks.repeat(cuts.sizes))
        most = max(_FEW_ELEMENTS, int(_MOST_RAISED * len(self._marking.costs)))
        return np.where(
            ranks < np.sort(first_ranks)[most:].min(initial=len(ranks)), own, marks_depth
        )

    def _chances(self, depth: float, fatal: FloatArray) -> FloatArray:
        """That each cut has failed, and the network is down."""
        return np.asarray(np.exp(-depth * self._costs) * fatal[self._cuts.losses])

    def _expected_finds(self, costs: FloatArray) -> FloatArray:
        marking, finds = self._marking, np.zeros(len(costs))
        for depth, masks in self._masks.items():
            left = min(1, marking.at(depth).giant / marking.at(marking.depth).giant)
            finds += masks * _CHANCE_TO_FIND * left**2 * np.exp(-depth * costs)
        return finds

    def _keep(self, cuts: Cuts) -> None:
        owners = np.arange(len(cuts.sizes)).repeat(cuts.sizes)
        costs = np.bincount(owners, self._marking.costs[cuts.elements], len(cuts.sizes))
        excess, most = costs - self._wanted[cuts.losses], _SLACK
        if np.count_nonzero(excess < most) > _MOST_CUTS:
            most = float(np.sort(excess)[_MOST_CUTS]) - 1e-9
            self._dearest = np.clip(self._wanted + most, 0, self._dearest)
        is_kept = excess < most
        self._cuts, self._costs = cuts.only(is_kept), costs[is_kept].astype(float)
