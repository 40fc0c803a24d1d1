"""The one protocol of estimators, for identical, unequal and ageing elements alike."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import ClassVar, Generic, NamedTuple, TypeVar

from gpurel.formulas.levels.estimate import LevelSamples
from gpurel.formulas.sums import Sums
from gpurel.kernels.tally import Experiment, Kernel, Tallies, Trials
from gpurel.methods.targets.base import Target
from gpurel.runs.runner import Runner
from gpurel.runs.stopping import growth

_Target = TypeVar("_Target", bound=Target)


class CaseSample(NamedTuple):
    experiment: Experiment
    sums: Callable[[bool, float, float], Sums]
    """The chance of being down, and then if asked, that of each column's essential elements.

    It also takes the confidence, and the most that the chance of any one cut can be.
    """


@dataclass
class Samples(LevelSamples):
    """What a run's tallies say. A signature's cells count as levels."""

    cases: dict[int, CaseSample] = field(default_factory=dict)
    left_out: list[Experiment] = field(default_factory=list)
    """Contraction's plans that could not be pooled with the others."""


class Estimator(ABC, Generic[_Target]):
    """It has no state, so a resumed run makes the same choices as an unbroken one."""

    serves: ClassVar[type[Target]]
    methods: ClassVar[tuple[str, ...]]
    """The values of --method that begin with it."""
    kernel: ClassVar[Kernel | None] = None
    """Whose tallies it reads."""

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

    def more(self, runner: Runner, shortfall: float) -> Trials:
        """While the interval is `shortfall` times too wide."""
        own = {key: count for key, count in runner.trials().items() if key.kernel == self.kernel}
        return {key: int(count * growth(shortfall)) for key, count in own.items()}

    @staticmethod
    def read(tallies: Tallies, samples: Samples) -> None:
        """Adds what its kernel's tallies say. There is at least one."""


def down_by_level(tallies: Tallies) -> dict[int, tuple[int, int]]:
    """For tallies of one count: the masks that are down, and all masks."""
    return {key.level: (int(tally.counts[0]), tally.trials) for key, tally in tallies.items()}
