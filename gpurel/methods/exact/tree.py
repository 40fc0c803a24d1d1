"""A tree, by the generating function of the number of outputs that work."""

from collections.abc import Sequence

import numpy as np

from gpurel.formulas import quadrature
from gpurel.kernels.problem import Problem
from gpurel.methods.exact.polynomials import LEAST_TERM, ONE, ZERO, Program, Z, in_pairs
from gpurel.methods.structure.arcs import NEVER_FAILS, ROOT, Arcs
from gpurel.model.arrays import FloatArray, IntArray
from gpurel.model.chances import Chances
from gpurel.model.ending import Watch
from gpurel.model.laws import Laws

# The way back up an edge passes the exits and entries of both its ends.
_LONGEST_WAY_BACK = 3
# Halving a panel of a smooth peak at least cubes its error. The mean life is what finds kinks.
_STATE_TOLERANCE = 2e-3

_Map = tuple[int, int]
"""Takes the function G of what lies below to A + B G."""


class Tree:
    @classmethod
    def of(cls, problem: Problem, laws: Laws, watch: Watch, threads: int = 1) -> "Tree | None":
        """None unless each node that is reached has just one route."""
        halves = np.full(problem.element_count, 0.5)
        if problem.is_up or problem.has_risks:
            return None
        if (arcs := Arcs.of(problem, Chances(halves, halves))).must_return:
            return None
        if arcs.kind.is_flow or (arcs.spare and not arcs.has_source):
            return None
        arcs = arcs.usable()
        depths, last = arcs.tree
        parents = np.append(arcs.tails, ROOT)[last]
        is_harmless = np.isinf(depths[arcs.tails]) | (
            last[arcs.heads] == np.arange(len(arcs.heads))
        )
        above = arcs.tails
        for _ in range(_LONGEST_WAY_BACK):
            above = parents[above]
            is_harmless |= above == arcs.heads
        return cls(arcs, parents, laws, watch, threads) if is_harmless.all() else None

    def __init__(
        self, arcs: Arcs, parents: IntArray, laws: Laws, watch: Watch, threads: int
    ) -> None:
        self._laws, self._watch, self.has_source = laws, watch, arcs.has_source
        self._output_count, self._needed = len(arcs.targets), len(arcs.targets) - arcs.spare
        depths, last = arcs.tree
        kinds = np.append(laws.kind_of, -1)[np.append(arcs.elements, NEVER_FAILS)[last]]
        inward = np.argsort(-depths, kind="stable")[np.count_nonzero(np.isinf(depths)) :]
        self._program = Program(2 * laws.kind_count, threads)
        self._result = self._build(
            inward.tolist(), parents.tolist(), kinds.tolist(), set(arcs.targets.tolist())
        )

    def survival(self, times: FloatArray) -> FloatArray:
        return np.asarray(self._by_count(times)[:, self._needed :].sum(axis=1))

    def figures(self, times: FloatArray) -> tuple[FloatArray, FloatArray, FloatArray, FloatArray]:
        """The chances of being down and up, the density, and each number of outputs' chance."""
        (down, up), densities = self._laws.chances(times), self._laws.densities(times)
        unit = 1 / densities.max(axis=1, initial=1e-300)[:, None]
        with np.errstate(invalid="ignore"):
            slopes = np.nan_to_num(densities * unit)
        inputs = np.stack([np.hstack([down, up]), np.hstack([slopes, -slopes])], axis=2)
        found = self._run(inputs, np.full(len(times), LEAST_TERM))
        (down, rising), (up, falling) = (
            side.sum(axis=1).T for side in np.split(found, [self._needed], axis=1)
        )
        with np.errstate(invalid="ignore"):
            density = np.maximum(0, np.where(down < up, rising, -falling)) / unit[:, 0]
        return down, up, density, found[:, :, 0]

    def mean_life(self) -> float:
        if self._left_in_the_end >= self._needed:
            return np.inf
        (life,) = quadrature.to_infinity(lambda t: self.survival(t)[:, None], self._laws.early)
        return float(life)

    def mean_times(self) -> tuple[float, FloatArray]:
        """To failure, and with each number of outputs."""
        left = self._left_in_the_end

        def chances(times: FloatArray) -> FloatArray:
            found = self._by_count(times)
            up = found[:, self._needed :].sum(axis=1) * (left < self._needed)
            return np.column_stack([up, found[:, left + 1 :]])

        tolerances = np.append(1e-9, np.full(self._output_count - left, _STATE_TOLERANCE))
        life, *stays = quadrature.to_infinity(chances, self._laws.early, tolerances).tolist()
        return life if left < self._needed else np.inf, np.array([0] * left + [np.inf, *stays])

    @property
    def _left_in_the_end(self) -> int:
        inputs = np.append(self._laws.is_mortal, ~self._laws.is_mortal).astype(float)
        return int(self._run(inputs[None], np.full(1, LEAST_TERM)).argmax())

    def _by_count(self, times: FloatArray) -> FloatArray:
        """Good enough to integrate."""
        tiny = np.clip(1e-17 * self._laws.early / times, LEAST_TERM, 1e-17)
        return self._run(np.hstack(self._laws.chances(times)), tiny)

    def _run(self, inputs: FloatArray, tiny: FloatArray) -> FloatArray:
        return self._program.run(self._result, self._output_count, inputs, tiny, self._watch)

    def _build(
        self, inward: Sequence[int], parents: Sequence[int], kinds: Sequence[int], outputs: set[int]
    ) -> int:
        """A node serves q + p Π(its children's functions).

        The maps along each path of heaviest children are joined in pairs, so depth costs little.
        """
        program = self._program
        below: dict[int, list[tuple[int, list[_Map]]]] = {}
        path: list[_Map] = [(ZERO, ONE)]

        def then(inner: _Map, outer: _Map) -> _Map:
            added = program.plus(outer[0], program.times(outer[1], inner[0]))
            return added, program.times(outer[1], inner[1])

        for node in inward:
            branches = sorted(below.pop(node, []), key=lambda branch: branch[0])
            if not (size := sum(size for size, _ in branches) + (node in outputs)):
                continue
            path = branches.pop()[1] if branches else []
            others = [program.plus(*in_pairs(then, maps)) for _, maps in branches]
            path.append((ZERO, program.product(others + [Z] * (node in outputs))))
            if (kind := kinds[node]) >= 0:
                path.append((program.input(kind), program.input(self._laws.kind_count + kind)))
            below.setdefault(parents[node], []).append((size, path))
        return program.plus(*in_pairs(then, path))
