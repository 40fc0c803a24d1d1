"""What a method is asked for, and what it answers with."""

from collections.abc import Sequence
from dataclasses import dataclass

from gpurel.runs import Runner
from gpurel.tally import Experiment


@dataclass(frozen=True)
class Request:
    edge_count: int
    open_levels: range
    """Z_i is known outside these."""
    levels: Sequence[int] | None
    """The levels that the user asked for, if any, in rising order."""
    trials: int
    wants_indices: bool

    def levels_to_find(self) -> Sequence[int]:
        if self.levels is None:
            return self.open_levels
        return [level for level in self.levels if level in self.open_levels]


@dataclass(frozen=True)
class Plan:
    trials: dict[Experiment, int]

    def run(self, runner: Runner) -> None:
        runner.run_all(self.trials)
