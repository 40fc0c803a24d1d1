"""Runs the experiments of several problems, with one of them loaded at a time."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import AbstractContextManager, ExitStack
from itertools import groupby

from gpurel.kernels.tally import Experiment, Tally
from gpurel.model.ending import Watch
from gpurel.runs.source import Job, Source


class SeveralSources:
    """An experiment's level is the number of its problem."""

    def __init__(self, open_one: Callable[[int], AbstractContextManager[Source]]) -> None:
        self._open_one, self._stack, self._number = open_one, ExitStack(), 0
        self._source = self._stack.enter_context(open_one(0))
        self.name = self._source.name

    def describe(self) -> str:
        return self._source.describe()

    def tallies(self, jobs: Iterable[Job], watch: Watch) -> Iterator[tuple[Experiment, Tally]]:
        for number, some in groupby(jobs, key=lambda job: job[0].level):
            yield from self._for(number).tallies(some, watch)

    def seconds_per_trial(self, experiment: Experiment, first: int) -> float:
        return self._for(experiment.level).seconds_per_trial(experiment, first)

    def close(self) -> None:
        self._stack.close()

    def _for(self, number: int) -> Source:
        if number != self._number:
            self._stack.close()
            self._source, self._number = self._stack.enter_context(self._open_one(number)), number
        return self._source
