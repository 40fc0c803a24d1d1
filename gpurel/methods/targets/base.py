"""What the planner asks of any target."""

from collections.abc import Callable

from gpurel.model.ending import Progress
from gpurel.runs.context import Context
from gpurel.runs.runner import Runner


class Target:
    def __init__(self, context: Context) -> None:
        self.context, self.effort, self.method = context, context.effort, context.effort.method
        self.may_contract = False
        """Until a try shows that contraction does not serve."""

    def solve(self, sampling_cost: Callable[[], float], progress: Progress) -> None:
        """Works out exactly what it can afford to, before any backend is open."""

    def prepare(self, runner: Runner) -> None:
        """The rest of the work that leaves no tally."""

    @property
    def is_open(self) -> bool:
        """Whether, once it is prepared, there is anything left for an estimator."""
        return True

    @property
    def cost(self) -> float:
        """A rough guess, for estimators that have none of their own."""
        return 0.0
