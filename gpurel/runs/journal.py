"""A run's tallies, kept apart by the step of the plan that asked for them.

A resumed run follows its plan from the start, and takes each step's tally from here. So it makes
the same choices as an unbroken run, and no estimator has a state of its own to save.
"""

from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping

from gpurel.kernels.experiments.base import Entry, Experiment, Fields, add_tally
from gpurel.kernels.tally import Span, Tally


class Journal:
    def __init__(
        self,
        saved: Iterable[Entry] = (),
        plans: Mapping[str, Fields] | None = None,
        on_change: Callable[[], None] = lambda: None,
    ) -> None:
        self.plans = dict(plans or {})
        """Those of contraction, by case. They take long to make, and leave no tally."""
        self._on_change = on_change
        self._earlier: defaultdict[Experiment, list[Tally]] = defaultdict(list)
        self._current: dict[Experiment, Tally] = {}
        for experiment, tally in saved:
            self._earlier[experiment].append(tally)

    def has(self, *kinds: type[Experiment]) -> bool:
        return any(isinstance(key, kinds) for key, _ in self.entries())

    def knows(self, experiment: Experiment) -> bool:
        return any(key == experiment for key, _ in self.entries())

    def entries(self) -> list[Entry]:
        earlier = [(key, tally) for key, tallies in self._earlier.items() for tally in tallies]
        return earlier + list(self._current.items())

    def begin_step(self, experiment: Experiment, span: Span) -> Tally | None:
        """What was saved of these trials. A tally that runs past their end is taken whole."""
        tallies = self._earlier[experiment]
        if experiment in self._current:
            tallies.append(self._current.pop(experiment))
        found = [tally for tally in tallies if span.holds_start_of(tally.spans[0])]
        self._earlier[experiment] = [tally for tally in tallies if tally not in found]
        if found:
            self._current[experiment] = sum(found[1:], found[0])
        return self._current.get(experiment)

    def keep_plan(self, name: str, plan: Fields) -> None:
        self.plans[name] = plan
        self._on_change()

    def add(self, experiment: Experiment, batch: Tally) -> None:
        add_tally(self._current, experiment, batch)
        self._on_change()
