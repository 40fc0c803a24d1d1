"""Runs the experiments of several problems, with one of them loaded at a time."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import AbstractContextManager, ExitStack, closing
from itertools import groupby

from gpurel.kernels.problem import Problem
from gpurel.kernels.tally import Experiment, Tally
from gpurel.model.ending import Watch
from gpurel.runs.site import Site
from gpurel.runs.source import Job, Source


class PartsSource:
    """An experiment's level is the number of its problem."""

    @classmethod
    def open(
        cls, site: Site, problems: Sequence[Problem], seconds: float, notify: Callable[[str], None]
    ) -> AbstractContextManager[Source]:
        if len(problems) == 1:
            return site.open(problems[0], seconds, notify)
        return closing(cls(lambda part: site.open(problems[part], seconds, notify)))

    def __init__(self, open_part: Callable[[int], AbstractContextManager[Source]]) -> None:
        self._open_part, self._stack, self._part = open_part, ExitStack(), 0
        self._source = self._stack.enter_context(open_part(0))
        self.name = self._source.name

    def describe(self) -> str:
        return self._source.describe()

    def tallies(self, jobs: Iterable[Job], watch: Watch) -> Iterator[tuple[Experiment, Tally]]:
        for part, some in groupby(jobs, key=lambda job: job[0].level):
            yield from self._for(part).tallies(some, watch)

    def seconds_per_trial(self, experiment: Experiment, first: int) -> float:
        return self._for(experiment.level).seconds_per_trial(experiment, first)

    def close(self) -> None:
        self._stack.close()

    def _for(self, part: int) -> Source:
        if part != self._part:
            self._stack.close()
            self._source, self._part = self._stack.enter_context(self._open_part(part)), part
        return self._source
