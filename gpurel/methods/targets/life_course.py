"""A network that is never repaired: the times of its curve, and the curve itself if it is exact."""

import numpy as np

from gpurel.kernels.problem import Problem
from gpurel.kernels.workload import Workload
from gpurel.methods.exact.curves import CoreSolution, ExactCurve, SolvedCore, Unchanging
from gpurel.methods.exact.diagram import Use, swept
from gpurel.methods.exact.reduction import Reduction
from gpurel.methods.exact.tree import Tree
from gpurel.methods.exact.truth_table import TruthTable, cost_of_table, refuse_if_too_large
from gpurel.methods.structure.verdict import is_down
from gpurel.methods.targets import schedule
from gpurel.methods.targets.facts import Course, bounded
from gpurel.methods.targets.solver import Solver
from gpurel.model.arrays import FloatArray
from gpurel.model.elements import Elements
from gpurel.model.laws import Laws
from gpurel.runs.context import Context

_SUMS = 900
_USE = Use(_SUMS, 8, 128)
_WORTH_OF_EXACTNESS = 3e9
_WAY_OUT = "Use --method auto, which samples."


class LifeCourse:
    def __init__(
        self, problem: Problem, elements: Elements, laws: Laws, asked_times: list[float] | None
    ) -> None:
        self.users_laws, self.laws = laws, laws.take(problem.places_among(elements))
        self.reduction, self.asked_times = Reduction.of(problem), asked_times
        self.solver = Solver(elements, 0, has_mean_times=True)
        self.course = Course(times=[], outputs=[], alike=None, rounding=0.0)

    def solve(self, context: Context, *, by_core: bool) -> bool:
        """Whether it found the exact curve."""
        solved = self._by_shape(context)
        if not solved and by_core and (core := self._core(context)):
            solved = SolvedCore(self.reduction, core, self.laws)
        if solved:
            self._note_exact(solved)
        return solved is not None

    def note_times(self, survival: schedule.Survival, span: tuple[float, float]) -> FloatArray:
        times = self.asked_times or schedule.round_times(survival, *span).tolist()
        self.course["times"] = times
        self.solver.facts.update({"exact": [None] * len(times), "frames": [None] * len(times)})
        return np.array(times)

    def _by_shape(self, context: Context) -> ExactCurve | None:
        problem, laws = self.reduction.whole, self.laws
        may_solve = context.effort.method in ("auto", "exact")
        if may_solve and (tree := Tree.of(problem, laws, context.watch, context.threads)):
            return tree
        if is_down(problem, np.zeros(problem.element_count, bool)):
            return Unchanging(is_up=False)
        return None if is_down(problem, laws.is_mortal[laws.kind_of]) else Unchanging(is_up=True)

    def _core(self, context: Context) -> CoreSolution | None:
        problem, circuit, method = self.reduction.whole, self.reduction.core, context.effort.method
        if method not in ("auto", "exact") and (not circuit or len(circuit.edges)):
            return None
        way_out = _WAY_OUT * (method == "exact")
        allowance = context.effort.allowance(np.inf if way_out else _WORTH_OF_EXACTNESS)
        if circuit:
            return swept(circuit, _USE, allowance, context.watch, way_out)
        if way_out:
            refuse_if_too_large(problem.element_count, way_out)
        cost = cost_of_table(Workload.of(problem), _SUMS)
        return None if cost > allowance.cost else TruthTable(problem, context, cost)

    def _note_exact(self, solved: ExactCurve) -> None:
        times = self.note_times(solved.survival, schedule.telling_span(solved.survival, self.laws))
        downs, ups, densities, *by_count = solved.figures(times)
        self.solver.facts["exact"] = [
            {
                "unavailability": down if down < up else 1 - up,
                "availability": 1 - down if down < up else up,
                "failure_frequency": bounded(density),
                "birnbaum": None,
            }
            for down, up, density in zip(downs.tolist(), ups.tolist(), densities, strict=True)
        ]
        if isinstance(solved, Tree) and solved.has_source:
            life, stays = solved.mean_times()
            at_least = np.cumsum(stays[::-1])[::-1]
            self.course["outputs"] = [
                {
                    "working": count,
                    "mean_time": bounded(stays[count]),
                    "mean_time_at_least": bounded(at_least[count]),
                    "probabilities": chances,
                }
                for count, chances in enumerate(by_count[0].T.clip(max=1).tolist())
            ]
        else:
            life = solved.mean_life()
        self.solver.note_life(bounded(life))
