"""A part's availability alone, where an exact answer is within an allowance."""

from collections.abc import Callable
from contextlib import AbstractContextManager
from typing import NamedTuple

from gpurel.backends.base import Backend
from gpurel.kernels.problem import Problem
from gpurel.methods.exact.circuit import is_down
from gpurel.methods.exact.diagram import CHANCES, Allowance, Diagram, TooLargeError
from gpurel.methods.exact.truth_table import TruthTable, cost_of_table
from gpurel.methods.targets.case import Case
from gpurel.model.ending import Watch
from gpurel.runs.cost import Workload

Here = Callable[[Problem, float], AbstractContextManager[Backend]]
"""Opens this machine's backend, for work of about that cost that leaves no tally."""


class Steady(NamedTuple):
    down: float
    up: float
    cost: float = 0


def solve_steady(part: Case, allowance: Allowance, here: Here, watch: Watch) -> Steady | None:
    problem, chances, size = part.problem, part.rates.chances, part.problem.element_count
    assert chances is not None
    core: Diagram | TruthTable | None = None
    if part.reduction.core:
        try:
            core = Diagram(part.reduction.core, CHANCES, allowance, watch)
            cost = core.cost
        except TooLargeError:
            pass
    if core is None and is_down(problem, chances == 1):
        return Steady(1.0, 0.0)
    if core is None and not is_down(problem, chances > 0):
        return Steady(0.0, 1.0)
    if core is None:
        cost = cost_of_table(Workload.of(problem), sums=2)
        if part.reduction.core or cost > allowance.cost or 2**size / 2 > allowance.memory:
            return None
        with here(problem, cost) as backend:
            core = TruthTable(backend, size, watch)
    return Steady(*part.reduced.down_and_up(*core.down_and_up(part.reduced.core)), cost)
