"""What a method is asked for, and what it answers with."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from gpurel.formulas.levels.estimate import SpectrumEstimate
from gpurel.kernels.tally import CUTS, Experiment, Tally
from gpurel.methods.goals import Goal
from gpurel.runs.cost import Workload, total_cost, trial_cost
from gpurel.runs.runner import Runner

DEFAULT_TRIALS = 100_000

BUDGET = 2e10
"""The work that a run with rates may do unasked: about ten seconds of `native` on two cores."""

_PILOT_COST = BUDGET / 10
_FEWEST_PILOT_TRIALS = 1024
_TYPICAL_RELATIVE_VARIANCE = 50

Trials = dict[Experiment, int]
"""How far to take each of some experiments."""


@dataclass(frozen=True)
class Request:
    workload: Workload
    open_levels: range
    """Z_i is known outside these."""
    levels: Sequence[int] | None
    """The levels that the user asked for, if any, in rising order."""
    trials: int | None
    """With a goal, this is a limit."""
    wants_indices: bool
    needs_all_nodes: bool
    goal: Goal | None = None
    known: Mapping[Experiment, Tally] = field(default_factory=dict)
    """Levels that were counted with no kernel."""
    sweep_refusal: str = ""
    """Why the frontier sweep did not count the others, if it was too large."""

    @property
    def element_count(self) -> int:
        return self.workload.element_count

    def levels_to_find(self, *, for_indices: bool = False) -> list[int] | range:
        """Indices rest on every level, whichever ones are to be shown."""
        counted = max((experiment.level for experiment in self.known), default=-1)
        unknown = range(max(self.open_levels.start, counted + 1), self.open_levels.stop)
        if self.levels is None or (for_indices and self.wants_indices):
            return unknown
        return [level for level in self.levels if level in unknown]

    def first_trials(self, experiment: Experiment) -> int:
        """All the trials of a run with no goal, or else those of a short pilot."""
        if self.goal is None:
            return self.trials or DEFAULT_TRIALS
        affordable = int(_PILOT_COST / trial_cost(experiment, self.workload))
        pilot = min(DEFAULT_TRIALS, max(_FEWEST_PILOT_TRIALS, affordable))
        return min(pilot, self.trials or pilot)

    def evidence(self, tallies: Mapping[Experiment, Tally]) -> SpectrumEstimate:
        return SpectrumEstimate(self.element_count, self.open_levels, {**self.known, **tallies})


@dataclass(frozen=True)
class Plan:
    """Some work to begin with, and a rule for more. The rule sees counts, never the clock."""

    request: Request
    trials: Trials

    @property
    def aim(self) -> Goal | None:
        return self.request.goal

    @property
    def most_trials(self) -> int | None:
        return self.request.trials

    def shortfall(self, runner: Runner) -> float:
        assert self.aim
        return self.aim.shortfall(self.request.evidence(runner.tallies))

    def first_cost(self) -> float:
        return total_cost(self.trials, self.request.workload)

    def expected_cost(self) -> float:
        """A rough guess, for choosing a backend."""
        workload, goal = self.request.workload, self.request.goal
        cost = self.first_cost()
        if goal is None or not cost or {key.kernel for key in self.trials} == {"exact"}:
            return cost
        trials = _TYPICAL_RELATIVE_VARIANCE * (2 / max(goal.precision, 1e-9)) ** 2
        to_goal = min(trials, self.request.trials or trials) * trial_cost(CUTS, workload)
        return max(cost, min(to_goal, BUDGET) if goal.is_default else to_goal)

    def begin(self, runner: Runner) -> None:
        runner.run_all(self.trials)

    def go_on(self, runner: Runner, shortfall: float, budget: float) -> Trials:
        """The next step, while the interval is `shortfall` times too wide. It may be empty.

        A step that costs more than `budget` is cut down to it, unless it is an enumeration.
        """
        sampled = {key: count for key, count in runner.trials().items() if key.kernel != "exact"}
        return {key: int(count * growth(shortfall)) for key, count in sampled.items()}


def growth(shortfall: float) -> float:
    """Aims a little past the goal, and takes long strides, so that there are few looks at it."""
    return min(4.0, max(1.3, 1.15 * min(shortfall, 2) ** 2))
