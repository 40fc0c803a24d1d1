"""Spreads batches over a Dask cluster's workers, each of which uses its own best backend.

Every task is tied to one worker, and sized to its measured speed. Only a task's answer counts, so
the trials of a worker that vanishes are simply handed out again.
"""

import secrets
import time
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, Future, wait
from dataclasses import asdict, dataclass, field
from typing import Any

from gpurel.backends.choice import Placement
from gpurel.kernels.experiments.base import Entry
from gpurel.kernels.experiments.catalogue import as_message
from gpurel.kernels.experiments.kernel import KernelExperiment
from gpurel.kernels.problem import Problem
from gpurel.kernels.tally import Tally
from gpurel.kernels.workload import Workload
from gpurel.model.ending import Watch
from gpurel.model.errors import BackendError
from gpurel.model.words import counted
from gpurel.runs.backlog import Backlog
from gpurel.runs.scheduler import Scheduler
from gpurel.runs.slots import Slots
from gpurel.runs.source import Job

# A second task waits behind the first, so that a worker never waits for the network.
_TASKS_PER_WORKER = 2
_POLL_SECONDS = 0.05
_ROLL_CALL_SECONDS = 1.0
_FIRST_WORKER_SECONDS = 15
_MANAGED_WORKER_SECONDS = 600
_GOODBYE_SECONDS = 2
# How long to wait for a silent scheduler, a silent worker, or a worker to replace the last one.
_PATIENCE_SECONDS = 60
_SETBACKS_PER_WORKER = 5
# Work a second, until it is measured: see cost.py. That of `native` is for one thread.
_FIRST_SPEEDS = {"cuda": 2e10, "native": 5e8, "numpy": 1e7}


@dataclass
class _Task:
    job: Job
    cost: float
    answer: "Future[Any]"


@dataclass
class _Worker:
    greeting: "Future[Any] | None"
    """Until this is answered, the worker does not have the problem."""
    speed: float = 0.0
    tasks: list[_Task] = field(default_factory=list)
    slots: Slots = field(default_factory=Slots)
    last_heard: float = field(default_factory=time.monotonic)

    @property
    def is_overdue(self) -> bool:
        expected = sum(task.cost for task in self.tasks) / self.speed if self.tasks else 0
        return (
            bool(self.tasks)
            and time.monotonic() - self.last_heard > _PATIENCE_SECONDS + 20 * expected
        )


class ClusterSource:
    name = "dask"

    def __init__(
        self,
        scheduler: Scheduler,
        problem: Problem,
        placement: Placement,
        core_seconds: float,
        batch_size: int | None,
        notify: Callable[[str], None],
    ) -> None:
        self._scheduler, self._notify, self._run = scheduler, notify, secrets.token_hex(8)
        self._settings = asdict(placement) | {
            "core_seconds": core_seconds,
            "batch_size": batch_size,
        }
        self._problem, self._problem_number = problem, 0
        self._workload = Workload.of(problem)
        self._workers: dict[str, _Worker] = {}
        self._hardware: dict[str, str] = {}
        self._notices: set[str] = set()
        self._waiting = Backlog(self._workload)
        self._is_under_way, self._seconds_in_kernels = False, 0.0
        self._setbacks = self._most_workers = 0
        self._last_error = "its workers keep vanishing, perhaps for lack of memory"
        self._roll_call = scheduler.workers()
        self._last_roll_call = self._last_had_workers = time.monotonic()

    @property
    def kernel_seconds(self) -> float:
        """Of the mean worker."""
        return self._seconds_in_kernels / max(1, len(self._hardware))

    def describe(self) -> str:
        kinds = Counter(self._hardware.values())
        return "; ".join(f"{counted(n, 'worker')}: {kind}" for kind, n in kinds.items()) or "unused"

    def tallies(self, problem: Problem, jobs: Iterable[Job], watch: Watch) -> Iterator[Entry]:
        self._load(problem)
        for job in jobs:
            self._waiting.add(job)
        self._last_roll_call = self._last_had_workers = time.monotonic()
        while self._waiting or any(worker.tasks for worker in self._workers.values()):
            watch()
            self._call_the_roll()
            for address, worker in list(self._workers.items()):
                yield from self._collect(address, worker)
            if self._has_started():
                self._hand_out()
            self._wait_for_news()

    def seconds_per_trial(
        self, problem: Problem, experiment: KernelExperiment, first: int
    ) -> float:
        self._load(problem)
        while not self._has_started():
            self._call_the_roll()
            for address, worker in list(self._workers.items()):
                self._hear_greeting(address, worker)
            self._wait_for_news()
        return experiment.cost(self._workload) / self._total_speed()

    def close(self) -> None:
        self._roll_call.cancel()
        addresses = list(self._workers)
        for address in addresses:
            self._drop(address)
        goodbyes = [self._scheduler.call_at_once(each, "end", self._run) for each in addresses]
        for late in wait(goodbyes, timeout=_GOODBYE_SECONDS).not_done:
            late.cancel()

    def _load(self, problem: Problem) -> None:
        """No task is under way. Each worker keeps its backend, and gives it the new problem."""
        if problem is self._problem:
            return
        self._problem, self._problem_number = problem, self._problem_number + 1
        self._workload = Workload.of(problem)
        self._waiting = Backlog(self._workload)
        for address, worker in self._workers.items():
            if worker.greeting:
                worker.greeting.cancel()
            worker.greeting, worker.slots = self._greet(address), Slots()

    def _greet(self, address: str) -> "Future[Any]":
        problem = self._problem
        job = self._settings | {
            "problem_number": self._problem_number,
            "edges": problem.edges.astype("<u4").tobytes(),
            "rule": problem.rule.astype("<u4").tobytes(),
            "node_count": problem.node_count,
            "nodes_needed": problem.nodes_needed,
        }
        return self._scheduler.call(address, "begin", self._run, job)

    def _has_started(self) -> bool:
        """At first, all workers get a moment to answer, so that a wrong one is always reported."""
        ready = [worker.greeting is None for worker in self._workers.values()]
        if self._is_under_way or not any(ready):
            return any(ready)
        waited = time.monotonic() - min(worker.last_heard for worker in self._workers.values())
        self._is_under_way = all(ready) or waited > _FIRST_WORKER_SECONDS
        return self._is_under_way

    def _call_the_roll(self) -> None:
        now, where = time.monotonic(), f"The Dask scheduler at {self._scheduler.address}"
        if not self._roll_call.done():
            if now - self._last_roll_call > _PATIENCE_SECONDS:
                raise BackendError(f"{where} has stopped answering.")
            return
        if self._workers and now - self._last_roll_call < _ROLL_CALL_SECONDS:
            return
        if self._roll_call.exception():
            raise BackendError(f"{where} has gone away.")
        present = self._roll_call.result()
        self._roll_call, self._last_roll_call = self._scheduler.workers(), now
        for address, worker in list(self._workers.items()):
            if address not in present or worker.is_overdue:
                self._drop(address)
                self._notify(f"Lost the worker {address}. Its trials go to the others.")
        self._most_workers = max(self._most_workers, len(present))
        if self._setbacks > _SETBACKS_PER_WORKER * self._most_workers:
            raise BackendError(f"{where} gets no batch done: {self._last_error}.")
        for address in present:
            if address not in self._workers:
                self._workers[address] = _Worker(self._greet(address))
        if any(worker.greeting is None for worker in self._workers.values()):
            self._last_had_workers = now
        patience = _PATIENCE_SECONDS if present or self._hardware else _FIRST_WORKER_SECONDS
        if not present:
            self._scheduler.ask_for_a_worker()
            patience = _MANAGED_WORKER_SECONDS if self._scheduler.is_managed else patience
        if now - self._last_had_workers > patience:
            state = "no worker that answers" if present else "no workers"
            raise BackendError(
                f"{where} has had {state} for {patience} seconds. "
                f"Start one with `dask worker {self._scheduler.address}`."
            )

    def _hear_greeting(self, address: str, worker: _Worker) -> None:
        if worker.greeting and worker.greeting.done():
            if (answer := self._answer(worker.greeting)) is None:
                self._drop(address)
                return
            worker.greeting = None
            threads = answer["threads"] if answer["backend"] == "native" else 1
            worker.speed = worker.speed or _FIRST_SPEEDS[answer["backend"]] * threads
            self._hardware[address] = f"{answer['backend']}, {answer['hardware']}"
            for notice in set(answer["notices"]) - self._notices:
                self._notices.add(notice)
                self._notify(f"On the worker {address}: {notice}")

    def _collect(self, address: str, worker: _Worker) -> Iterator[Entry]:
        self._hear_greeting(address, worker)
        finished = [task for task in worker.tasks if task.answer.done()]
        if finished:
            seconds = max(time.monotonic() - worker.last_heard, 1e-3)
            measured = sum(task.cost for task in finished) / seconds
            worker.speed = min(4 * worker.speed, (worker.speed + measured) / 2, 2 * measured)
            worker.last_heard += seconds
        for task in finished:
            if (answer := self._answer(task.answer)) == "forgotten":
                self._drop(address)
                return
            worker.tasks.remove(task)
            worker.slots.settle(task.job[0], has_answered=answer is not None)
            if answer is None:
                # Dask fetches answers together, so another worker's death can cost this one.
                self._setbacks += 1
                self._hand_back(task)
                continue
            self._setbacks = 0
            (experiment, span), (counts, cells, seconds) = task.job, answer
            self._seconds_in_kernels += seconds
            yield experiment, Tally(counts, (span,), cells)

    def _hand_out(self) -> None:
        for queued in range(_TASKS_PER_WORKER):
            for address, worker in self._workers.items():
                if self._waiting and worker.greeting is None and len(worker.tasks) == queued:
                    self._hand_to(address, worker)

    def _hand_to(self, address: str, worker: _Worker) -> None:
        experiment, span = job = self._waiting.take(worker.speed, self._total_speed())
        if worker.slots.is_on_the_way(experiment):
            self._waiting.put_back(job)
            return
        if not worker.tasks:
            worker.last_heard = time.monotonic()
        slot, must_carry = worker.slots.take(experiment)
        message = as_message(experiment) if must_carry else None
        task = self._run, self._problem_number, slot, message, tuple(span)
        answer = self._scheduler.call(address, "count", *task)
        worker.tasks.append(_Task(job, self._waiting.cost_of(job), answer))

    def _drop(self, address: str) -> None:
        """If it is still there, the next roll call greets it afresh."""
        worker = self._workers.pop(address)
        self._setbacks += 1
        if worker.greeting:
            worker.greeting.cancel()
        for task in worker.tasks:
            self._hand_back(task)

    def _hand_back(self, task: _Task) -> None:
        task.answer.cancel()
        self._waiting.put_back(task.job)

    def _answer(self, future: "Future[Any]") -> Any:
        """None if Dask lost the task. A worker's own failure ends the run."""
        if future.cancelled():
            return None
        if error := future.exception():
            self._last_error = repr(error)
            return None
        outcome, answer = future.result()
        if outcome == "refused":
            raise BackendError(answer)
        return answer

    def _wait_for_news(self) -> None:
        workers = self._workers.values()
        pending = [task.answer for worker in workers for task in worker.tasks]
        pending += [worker.greeting for worker in workers if worker.greeting]
        if pending:
            wait(pending, _POLL_SECONDS, FIRST_COMPLETED)
        elif self._waiting or not self._is_under_way:
            time.sleep(_POLL_SECONDS)

    def _total_speed(self) -> float:
        return sum(worker.speed for worker in self._workers.values())
