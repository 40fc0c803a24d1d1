"""The trials that a cluster has yet to hand out."""

from collections import deque

from gpurel.kernels.tally import POPULATION
from gpurel.kernels.workload import Workload
from gpurel.runs.source import Job

_TASK_SECONDS = 2.0
_LEAST_TASK_SECONDS = 0.2


class Backlog:
    def __init__(self, workload: Workload) -> None:
        self._workload = workload
        self._jobs: deque[Job] = deque()
        self._cost = 0.0

    def __bool__(self) -> bool:
        return bool(self._jobs)

    def cost_of(self, job: Job) -> float:
        experiment, span = job
        return span.size * experiment.cost(self._workload)

    def add(self, job: Job) -> None:
        self._jobs.append(job)
        self._cost += self.cost_of(job)

    def put_back(self, job: Job) -> None:
        self._jobs.appendleft(job)
        self._cost += self.cost_of(job)

    def take(self, speed: float, total_speed: float) -> Job:
        """Tasks shrink toward the end, so that the workers finish together."""
        seconds = min(_TASK_SECONDS, max(_LEAST_TASK_SECONDS, self._cost / total_speed / 3))
        experiment, span = self._jobs.popleft()
        size = int(speed * seconds / experiment.cost(self._workload))
        stop = min(span.stop, span.start + max(POPULATION, size - size % POPULATION))
        if stop < span.stop:
            self._jobs.appendleft((experiment, span._replace(start=stop)))
        job = experiment, span._replace(stop=stop)
        self._cost -= self.cost_of(job)
        return job
