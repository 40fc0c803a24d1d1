"""The one protocol of estimators, for identical, unequal and ageing elements alike."""

from abc import ABC, abstractmethod
from typing import ClassVar, Generic, TypeVar

from gpurel.kernels.experiments.base import Trials
from gpurel.methods.targets.base import Target
from gpurel.runs.runner import Runner

_Target = TypeVar("_Target", bound=Target)


class Estimator(ABC, Generic[_Target]):
    """It has no state, so a resumed run makes the same choices as an unbroken one."""

    serves: ClassVar[type[Target]]
    methods: ClassVar[tuple[str, ...]]
    """The values of --method that begin with it."""

    def __init__(self, target: _Target) -> None:
        self.target = target

    def suits(self) -> bool:
        """Whether it can take this one of the targets that it serves."""
        return True

    def cost(self) -> float:
        """A rough guess at all its work, for choosing a backend and allowing an exact answer."""
        return self.target.cost

    @abstractmethod
    def start(self, runner: Runner) -> Trials | None:
        """The experiments to begin with. It may run others to choose them.

        None leaves the target to the next estimator.
        """

    def beside_rare(self, runner: Runner) -> Trials | None:
        """If its trials call for a rare estimator, what else to run with that. Otherwise None."""
        return None
