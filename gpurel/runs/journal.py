"""A run's tallies, kept apart by the step of the plan that asked for them.

A resumed run follows its plan from the start, and takes each step's tally from here. So it makes
the same choices as an unbroken run, and no plan has a state of its own to save.
"""

from collections import defaultdict
from collections.abc import Callable, Iterable

from gpurel.kernels.tally import Entry, Experiment, Kernel, Span, Tally, add_tally


class Journal:
    def __init__(
        self, saved: Iterable[Entry] = (), on_change: Callable[[], None] = lambda: None
    ) -> None:
        self._on_change = on_change
        self._earlier: defaultdict[Experiment, list[Tally]] = defaultdict(list)
        self._current: dict[Experiment, Tally] = {}
        for experiment, tally in saved:
            self._earlier[experiment].append(tally)

    def has(self, *kernels: Kernel) -> bool:
        return any(key.kernel in kernels for key, _ in self.entries())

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

    def add(self, experiment: Experiment, batch: Tally) -> None:
        add_tally(self._current, experiment, batch)
        self._on_change()
