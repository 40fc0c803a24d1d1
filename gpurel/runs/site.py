"""Where a run's trials are done. None of it changes the counts."""

from collections.abc import Callable, Iterator
from contextlib import ExitStack, closing, contextmanager
from dataclasses import dataclass
from typing import Any

from gpurel.backends.choice import Placement, open_backend
from gpurel.kernels.problem import Problem
from gpurel.model.errors import InputError
from gpurel.runs.cost import Workload
from gpurel.runs.local import LocalSource
from gpurel.runs.source import Source


@dataclass(frozen=True)
class Site:
    placement: Placement
    batch_size: int | None
    scheduler: object
    client: Any

    @property
    def is_a_cluster(self) -> bool:
        return self.scheduler is not None or self.client is not None

    @contextmanager
    def open(
        self, problem: Problem, core_seconds: float, notify: Callable[[str], None]
    ) -> Iterator[Source]:
        """`core_seconds` is about how long the job would take one native thread."""
        source: Source
        with ExitStack() as stack:
            if not self.is_a_cluster:
                backend = open_backend(problem, self.placement, core_seconds, notify)
                source = LocalSource(backend, Workload.of(problem), self.batch_size)
            elif problem.is_up:
                raise InputError("`is_up` runs in this process, so it cannot go to a cluster.")
            else:
                from gpurel.runs.cluster import ClusterSource
                from gpurel.runs.scheduler import Scheduler

                scheduler = stack.enter_context(closing(Scheduler(self.scheduler, self.client)))
                source = ClusterSource(
                    scheduler, problem, self.placement, core_seconds, self.batch_size, notify
                )
            yield stack.enter_context(closing(source))
