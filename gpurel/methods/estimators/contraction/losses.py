"""What a cut loses, and so how small a chance it may give to one trial.

A level is -ln of the most that any cut may add to a trial's result. A cut's cost is -ln of the
chance that it has failed once it is marked. A Loss turns a level into the cost that each
amount lost requires.
"""

from typing import NamedTuple

import numpy as np

from gpurel.kernels.problem import PERFECT, Problem
from gpurel.model import graphs
from gpurel.model.arrays import FloatArray

_STEPS_IN_A_DOUBLING = 8


class Requirement(NamedTuple):
    """A cut that loses at least losses[i] must cost at least costs[i]. Both rise."""

    losses: FloatArray
    costs: FloatArray


class Loss(NamedTuple):
    weights: FloatArray
    """By node."""
    root: int | None
    """What is cut off from this node is lost. With none, what is cut off from the heaviest part."""
    spare: int | None
    """The network is down once more is lost. With None, the result is the weight that is lost."""

    @classmethod
    def of_outages(cls, problem: Problem) -> "Loss":
        """Nodes that are apart even with no failure are left out, and less can be spared for it."""
        weights = problem.node_weights.astype(float)
        component = graphs.components(problem.node_count, problem.edges.astype(np.int64))
        is_apart = component != np.bincount(component, weights).argmax()
        spare = len(problem.counted) - problem.nodes_needed - int(weights[is_apart].sum())
        weights[is_apart] = 0
        # A node that never fails, and is too heavy to spare, serves as the root.
        lasting = weights * (problem.links_and_nodes()[1] == PERFECT)
        heaviest = int(lasting.argmax())
        return cls(weights, heaviest if lasting[heaviest] > spare else None, spare)

    @property
    def can_be_searched(self) -> bool:
        """Where a third may be lost, an outage need not have a cut with just two sides."""
        total = float(self.weights.sum())
        return total > 0 and (self.root is not None or 3 * (self.spare or 0) < total)

    def of_whole_cuts(self, level: float) -> Requirement:
        if self.spare is not None:
            return Requirement(np.array([self.spare + 1.0]), np.array([level]))
        least, total = self.weights[self.weights > 0].min(), self.weights.sum()
        steps = np.arange(np.log2(least), np.log2(total) + 1, 1 / _STEPS_IN_A_DOUBLING)
        # Each step is held to the cost of its heavier end.
        losses = np.exp2(steps)
        return Requirement(losses * 2 ** (-1 / _STEPS_IN_A_DOUBLING), level + np.log(losses))

    def of_parts(self, level: float, fatal: FloatArray) -> Requirement:
        """For the cuts that lose too little alone. `fatal` is Pilot.results.

        Further losses of x raise the chance of being down by fatal[x] - fatal[0], which says what
        they must cost together. However they are split among several cuts, they cost that if each
        pays its share by weight. So a cut that loses l must pay l / x of it, for any x from l up.
        """
        if not self.spare:
            return Requirement(np.zeros(0), np.zeros(0))
        fatal = fatal[: self.spare + 2]
        losses = np.arange(1.0, len(fatal))
        together = np.maximum(0, level + np.log(np.maximum(fatal[1:] - fatal[0], 1e-300)))
        costs = losses * np.maximum.accumulate((together / losses)[::-1])[::-1]
        return Requirement(losses[:-1], np.maximum.accumulate(costs)[:-1])
