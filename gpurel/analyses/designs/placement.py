"""Spreads a tree's outputs over its hubs, for the longest mean time with enough of them working."""

from collections.abc import Callable, Iterator
from itertools import combinations, islice, permutations

import numpy as np

from gpurel.model.arrays import IntArray, earlier_equals

OutputsOnHubs = tuple[tuple[int, ...], ...]
"""For each kind of output, how many are on each hub."""

# A try costs about this many outputs, however few there are.
_OUTPUTS_IN_A_TRY = 300
_MOST_CELLS_TO_LIST = 200
_RANDOM_STARTS = 6
_WORK = 400_000
_WORTH_A_CHANGE = 1 + 1e-10


class Placer:
    def __init__(
        self, kinds: IntArray, ports: IntArray, mean_life: Callable[[IntArray], float]
    ) -> None:
        """`mean_life` takes each output's hub. Outputs of one kind have the same laws."""
        self._kinds, self._ports, self._mean_life = kinds, ports, mean_life
        self._lives: dict[OutputsOnHubs, float] = {}
        self._most_tries = max(20, _WORK // (len(kinds) + _OUTPUTS_IN_A_TRY))
        self.best: OutputsOnHubs = ()
        self.is_proved = False

    def run(self, present: IntArray, nearest: IntArray) -> None:
        """The first starts are where they are, the nearest hubs filled, and an even spread."""
        sockets = np.repeat(nearest, np.minimum(self._ports[nearest], len(self._kinds)))
        turns, starts = np.argsort(earlier_equals(sockets), kind="stable"), []
        for hubs in present, sockets, sockets[turns]:
            counts = self._counts(hubs)
            if hubs.min() >= 0 and np.all(counts.sum(axis=0) <= self._ports):
                starts.append(counts)
        starts.sort(key=self._try, reverse=True)
        if starts[0].size <= _MOST_CELLS_TO_LIST:
            ways = self._all(np.bincount(self._kinds), self._ports)
            if len(everything := list(islice(ways, self._most_tries + 1))) <= self._most_tries:
                for each in everything:
                    self._try(np.array(each))
                self.is_proved = True
                return
        for counts in starts:
            self._climb(counts)
        random = np.random.default_rng(0)
        for _ in range(_RANDOM_STARTS):
            self._climb(self._counts(random.permutation(sockets)))

    def _counts(self, hubs: IntArray) -> IntArray:
        """With the outputs on the first of these."""
        counts = np.zeros((self._kinds.max() + 1, len(self._ports)), int)
        np.add.at(counts, (self._kinds, hubs[: len(self._kinds)]), 1)
        return counts

    def _climb(self, counts: IntArray) -> None:
        step = int(counts.max())
        while step:
            for moved in self._moves(counts, step):
                if len(self._lives) >= self._most_tries:
                    return
                if self._try(moved) > self._try(counts) * _WORTH_A_CHANGE:
                    counts = moved
                    break
            else:
                step //= 2

    @property
    def has_tried_any(self) -> bool:
        return bool(self._lives)

    @property
    def life(self) -> float:
        return self._lives[self.best]

    def hubs(self, present: IntArray) -> IntArray:
        """For each output, in the best placement. As many as can stay where they are."""
        hubs, room = np.full_like(present, -1), np.array(self.best)
        for output, (kind, hub) in enumerate(
            zip(self._kinds.tolist(), present.tolist(), strict=True)
        ):
            if hub >= 0 and room[kind, hub]:
                hubs[output], room[kind, hub] = hub, room[kind, hub] - 1
        for kind, row in enumerate(room):
            hubs[(hubs < 0) & (self._kinds == kind)] = np.repeat(np.arange(len(row)), row)
        return hubs

    def _try(self, counts: IntArray) -> float:
        if (key := tuple(map(tuple, counts.tolist()))) in self._lives:
            return self._lives[key]
        hubs = np.empty_like(self._kinds)
        sockets = np.tile(np.arange(counts.shape[1]), len(counts))
        hubs[np.argsort(self._kinds, kind="stable")] = np.repeat(sockets, counts.ravel())
        life = self._mean_life(hubs)
        if not self._lives or life > self.life * _WORTH_A_CHANGE:
            self.best = key
        self._lives[key] = life
        return life

    def _moves(self, counts: IntArray, step: int) -> Iterator[IntArray]:
        """Some outputs go to another hub, or change places with those of another kind."""
        free, kinds = self._ports - counts.sum(axis=0), range(len(counts))
        for here, there in permutations(range(len(free)), 2):
            for kind in kinds:
                if moved := min(step, counts[kind, here], free[there]):
                    yield _shifted(counts, kind, here, there, moved)
        for here, there in permutations(range(len(free)), 2):
            for one, other in combinations(kinds, 2):
                if moved := min(step, counts[one, here], counts[other, there]):
                    yield _shifted(
                        _shifted(counts, one, here, there, moved), other, there, here, moved
                    )

    def _all(self, sizes: IntArray, ports: IntArray) -> Iterator[OutputsOnHubs]:
        if not len(sizes):
            yield ()
        else:
            for row in _spreads(int(sizes[0]), ports.tolist()):
                yield from ((row, *rest) for rest in self._all(sizes[1:], ports - row))


def _spreads(count: int, ports: list[int]) -> Iterator[tuple[int, ...]]:
    if not ports:
        yield ()
        return
    for first in range(min(count, ports[0]), max(0, count - sum(ports[1:])) - 1, -1):
        yield from ((first, *rest) for rest in _spreads(count - first, ports[1:]))


def _shifted(counts: IntArray, kind: int, here: int, there: int, moved: int) -> IntArray:
    counts = counts.copy()
    counts[kind, [here, there]] += -moved, moved
    return counts
