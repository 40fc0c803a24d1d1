"""The size of a problem, as far as it decides what a trial costs.

The unit of cost is about a nanosecond of one AVX-512 core. Costs are constants, and no measurements
of this machine, so that a plan, and with it the result for a seed, is the same everywhere.
"""

from dataclasses import dataclass

from gpurel.kernels.problem import Problem

# A network of this many edges has outgrown the cache enough to double a bisection's cost.
_EDGES_IN_CACHE = 80_000
_MOST_CACHE_SLOWDOWN = 4
_ROUNDS_BEYOND_LOG = 3


@dataclass(frozen=True)
class Workload:
    element_count: int
    route_cost: float = 0.0
    """What each check adds, under a criterion that has routes."""

    @classmethod
    def of(cls, problem: Problem) -> "Workload":
        if (routes := problem.routes) is None:
            return cls(problem.element_count)
        size = problem.element_count if problem.is_up else problem.edge_count
        return cls(problem.element_count, routes.kind.cost_for_an_edge(routes.limit) * size)

    @property
    def check_cost(self) -> float:
        """The cost of deciding whether one mask is down."""
        return 15 + 0.05 * self.element_count + self.route_cost

    @property
    def cache_slowdown(self) -> float:
        return min(_MOST_CACHE_SLOWDOWN, 1 + self.element_count / _EDGES_IN_CACHE)

    @property
    def route_cost_of_a_bisection(self) -> float:
        return self.route_cost * (self.element_count.bit_length() + _ROUNDS_BEYOND_LOG)

    @property
    def bisection_cost(self) -> float:
        """The cost of finding the failure at which one random order takes the network down."""
        return 20 + 1.1 * self.element_count * self.cache_slowdown + self.route_cost_of_a_bisection
