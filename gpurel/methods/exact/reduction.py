"""Reductions that keep the answer: see kernels/cpp/exact/reduction.h.

They leave a core in series with a factor. Each edge of the core, and each part of the factor, is a
term: an element, or a merge of two earlier terms.
"""

import heapq
import itertools
import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from gpurel.kernels.problem import Problem, Words
from gpurel.methods.exact.circuit import Circuit
from gpurel.methods.structure.smallest_separator import first_levels_of
from gpurel.model.arrays import FloatArray, IntArray, inverse
from gpurel.model.chances import Chances
from gpurel.model.ending import Watch
from gpurel.model.extension import compiled

VERSION = 1
"""Names the map from a problem to its core. Trials on different cores cannot be pooled."""

_PARALLEL = 0


@dataclass(frozen=True, eq=False)
class Reduction:
    whole: Problem
    merges: Words
    factors: Words
    terms: Words
    """Of the core's edges."""
    core: Circuit | None
    """None where no reduction applies. The core is then the whole problem."""
    _fewest: list[int] = field(default_factory=list)

    @classmethod
    def of(cls, problem: Problem, *, may_merge: bool = True) -> "Reduction":
        if (circuit := Circuit.of(problem)) is None:
            return cls.none(problem)
        if circuit.needs is not None:
            # Links that share an element do not fail apart, so none are merged or split off.
            return replace(cls.none(problem), core=circuit)
        merges, factors, terms, edges, block_of, weights = compiled.reduce(
            *circuit.arguments, may_merge
        )
        core = Circuit(edges.reshape(-1, 2), block_of, weights, circuit.spare)
        return cls(problem, merges.reshape(-1, 3), factors, terms, core)

    @classmethod
    def none(cls, problem: Problem) -> "Reduction":
        merges, terms = np.zeros((0, 3), np.uint32), np.arange(problem.element_count, dtype="u4")
        return cls(problem, merges, merges[:, 0], terms, None)

    @property
    def changes_anything(self) -> bool:
        return len(self.terms) < self.whole.element_count

    @cached_property
    def sampled(self) -> tuple[Problem, IntArray]:
        """The core as a problem for trials, and the core's edge that each of its elements is."""
        if self.core is None or not self.changes_anything:
            return self.whole, inverse(self.terms)
        problem = self.core.problem()
        assert problem.owners is not None
        return problem, problem.owners

    def fewest_failures(self, watch: Watch) -> int:
        """The core is never down with fewer of its elements failed. It must be able to go down."""
        if not self._fewest:
            self._fewest.append(first_levels_of(self.sampled[0], watch).fewest_failures)
        return self._fewest[0]

    def at(self, down: FloatArray, up: FloatArray | None = None) -> "Reduced":
        """At these chances for each element."""
        more = np.zeros(len(self.merges))
        down, up = (np.append(each, more) for each in (down, 1 - down if up is None else up))
        if len(self.merges):
            compiled.spread_chances(self.merges, down, up)
        return Reduced(self, Chances(down, up))

    def by_kind(self, kind_of: IntArray, kind_count: int) -> "Reduction":
        """One whose `at` takes the chance of each kind of element. Alike elements are one term."""
        terms = np.append(kind_of, kind_count + np.arange(len(self.merges))).astype(np.uint32)
        merges = np.column_stack([self.merges[:, 0], terms[self.merges[:, 1:]]])
        return replace(self, merges=merges, factors=terms[self.factors], terms=terms[self.terms])

    def core_edges(self) -> IntArray:
        """For each element, the edge of the core that it is part of, or -1."""
        labels = np.full(self.whole.element_count + len(self.merges), -1, np.int64)
        labels[self.terms] = np.arange(len(self.terms))
        if len(self.merges):
            compiled.gather_labels(self.merges, labels)
        return labels[: self.whole.element_count]


class Reduced:
    """A reduction, at one set of chances."""

    def __init__(self, reduction: Reduction, by_term: Chances) -> None:
        self._reduction, self.by_term = reduction, by_term
        self._element_count = reduction.whole.element_count
        down, self._factors_up = (each[reduction.factors] for each in by_term)
        self._all_before_up = np.cumprod(np.append(1, self._factors_up))
        self.factor_up = float(self._all_before_up[-1])
        self.factor_down = min(1.0, float(np.sum(down * self._all_before_up[:-1])))

    @cached_property
    def core(self) -> Chances:
        return Chances(*(each.take(self._reduction.terms) for each in self.by_term))

    @property
    def log_factor_up(self) -> float:
        return float(self.by_term.log_up[self._reduction.factors].sum())

    def down_and_up(self, core_down: float, core_up: float) -> tuple[float, float]:
        down, up = self.factor_down + self.factor_up * core_down, self.factor_up * core_up
        return (down, 1 - down) if down < up else (1 - up, up)

    def birnbaum(self, core_up: float, core_birnbaum: FloatArray | float) -> FloatArray:
        """Each element's, by the chain rule. It is linear in both arguments."""
        reduction, slopes = self._reduction, np.zeros(len(self.by_term.down))
        all_after_up = np.cumprod(np.append(1, self._factors_up[::-1]))[-2::-1]
        slopes[reduction.factors] = self._all_before_up[:-1] * all_after_up * core_up
        slopes[reduction.terms] = self.factor_up * core_birnbaum
        if len(reduction.merges):
            compiled.gather_slopes(reduction.merges, *self.by_term, slopes)
        return slopes[: self._element_count]

    @cached_property
    def core_costs(self) -> FloatArray:
        """-ln of the chance of each edge's likeliest cause of failure."""
        return self._costs[self._reduction.terms]

    def cuts(self, core_cuts: Iterable[IntArray], count: int) -> Iterator[IntArray]:
        """The likeliest minimal cuts, as elements, given those of the core."""
        reduction, costs, ties = self._reduction, self._costs, itertools.count()
        factors = reduction.factors[np.argsort(costs[reduction.factors], kind="stable")[:count]]
        distinct = sorted({tuple(sorted(cut.tolist())) for cut in core_cuts if len(cut)})
        starts = [*factors[:, None], *(reduction.terms[list(cut)] for cut in distinct)]
        # A set of terms costs what its best set of elements does, so the best come first.
        heap = sorted((float(costs[terms].sum()), next(ties), terms.tolist()) for terms in starts)
        while heap and (count := count - 1) >= 0:
            cost, _, terms = heapq.heappop(heap)
            elements: list[int] = []
            while terms and cost < math.inf:
                if (term := terms.pop()) < self._element_count:
                    elements.append(term)
                    continue
                kind, *parts = reduction.merges[term - self._element_count].tolist()
                if kind != _PARALLEL:
                    best, other = sorted(parts, key=costs.__getitem__)
                    extra, parts = costs[other] - costs[best], [best]
                    heapq.heappush(heap, (cost + extra, next(ties), [*elements, *terms, other]))
                terms += parts
            yield np.array(elements, dtype=np.int64)

    @cached_property
    def _costs(self) -> FloatArray:
        with np.errstate(divide="ignore"):
            costs = -np.log(self.by_term.down)
        if len(self._reduction.merges):
            compiled.spread_costs(self._reduction.merges, costs)
        return costs
