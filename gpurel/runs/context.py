"""What a method needs of the run around it: the effort, the clock, and where trials are done."""

from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager
from dataclasses import dataclass, field, replace
from typing import Any

from gpurel.backends.choice import Placement, open_backend
from gpurel.backends.machine import LocalMachine
from gpurel.backends.native import usable_cores
from gpurel.backends.warm_up import OF_LARGE_NETWORKS, WarmUp
from gpurel.kernels.problem import Problem
from gpurel.model.errors import InputError
from gpurel.runs.effort import Effort
from gpurel.runs.local import LocalSource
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
    _machine: LocalMachine | None = None
    _seconds_on_workers: float = 0
    _warm_up: WarmUp | None = None

    @property
    def threads(self) -> int:
        return self.placement.threads or usable_cores()

    @property
    def kernel_seconds(self) -> float:
        """So far, in work that the CUDA backend does on the device, whichever backend ran."""
        here = self._machine.backend.stopwatch.seconds if self._machine else 0.0
        return here + self._seconds_on_workers

    def expect_a_large_network(self) -> None:
        """Lets a GPU's kernels compile while the network is read."""
        if self.placement.backend in ("auto", "cuda") and not self._is_a_cluster:
            self._warm_up = WarmUp(self.placement.devices)
            self._warm_up.start(OF_LARGE_NETWORKS)

    def machine(self, problem: Problem, cost: float = 0) -> LocalMachine:
        """The run's one backend on this machine, with the problem loaded.

        The first call opens it, and chooses its kind by `cost`, which is that of the work to come.
        """
        if self._machine is None:
            placement = self.placement
            if self._is_a_cluster:
                placement = replace(placement, backend="auto", devices=None)
            backend = open_backend(problem, placement, cost / 1e9, self.notify, self._warm_up)
            self._machine = LocalMachine(backend, problem, self.threads)
        return self._machine.load(problem)

    @contextmanager
    def source(self, problem: Problem, cost: float) -> Iterator[Source]:
        """Where all the run's tallies come from. `problem` is its first."""
        if not self._is_a_cluster:
            yield LocalSource(self.machine(problem, cost), self.batch_size)
            return
        if problem.is_up:
            raise InputError("`is_up` runs in this process, so it cannot go to a cluster.")
        from gpurel.runs.cluster import ClusterSource
        from gpurel.runs.scheduler import Scheduler

        with closing(Scheduler(self.scheduler, self.client)) as scheduler:
            settings = self.placement, cost / 1e9, self.batch_size, self.notify
            with closing(ClusterSource(scheduler, problem, *settings)) as source:
                yield source
                self._seconds_on_workers += source.kernel_seconds

    def close(self) -> None:
        if self._machine:
            self._machine.close()
            self._machine = None

    @property
    def _is_a_cluster(self) -> bool:
        return self.scheduler is not None or self.client is not None
