"""What a method needs of the run around it: the effort, the clock, and where trials are done."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager, ExitStack, closing, contextmanager
from dataclasses import dataclass, field, replace
from typing import Any

from gpurel.backends.base import Backend
from gpurel.backends.choice import Placement, open_backend
from gpurel.backends.native import usable_cores
from gpurel.kernels.problem import Problem
from gpurel.model.errors import InputError
from gpurel.runs.effort import Effort
from gpurel.runs.local import LocalSource
from gpurel.runs.several import SeveralSources
from gpurel.runs.source import Source
from gpurel.runs.watch import Watchman


@dataclass
class Context:
    """Only the effort can change the counts."""

    effort: Effort
    placement: Placement
    batch_size: int | None
    scheduler: object
    client: Any
    notify: Callable[[str], None]
    watch: Watchman = field(default_factory=lambda: Watchman(None))

    @property
    def threads(self) -> int:
        return self.placement.threads or usable_cores()

    def here(self, problem: Problem, cost: float) -> AbstractContextManager[Backend]:
        """This machine's backend, for work of about that cost that leaves no tally."""
        placement = self.placement
        if self._is_a_cluster:
            placement = replace(placement, backend="auto", devices=None)
        return closing(open_backend(problem, placement, cost / 1e9, self.notify))

    def source(self, problems: Sequence[Problem], cost: float) -> AbstractContextManager[Source]:
        """With several problems, an experiment's level says which one it is for."""
        if len(problems) == 1:
            return self._source(problems[0], cost / 1e9)
        return closing(SeveralSources(lambda number: self._source(problems[number], cost / 1e9)))

    @property
    def _is_a_cluster(self) -> bool:
        return self.scheduler is not None or self.client is not None

    @contextmanager
    def _source(self, problem: Problem, core_seconds: float) -> Iterator[Source]:
        source: Source
        with ExitStack() as stack:
            if not self._is_a_cluster:
                backend = open_backend(problem, self.placement, core_seconds, self.notify)
                source = LocalSource(backend, problem, self.batch_size, self.threads)
            elif problem.is_up:
                raise InputError("`is_up` runs in this process, so it cannot go to a cluster.")
            else:
                from gpurel.runs.cluster import ClusterSource
                from gpurel.runs.scheduler import Scheduler

                scheduler = stack.enter_context(closing(Scheduler(self.scheduler, self.client)))
                source = ClusterSource(
                    scheduler, problem, self.placement, core_seconds, self.batch_size, self.notify
                )
            yield stack.enter_context(closing(source))
