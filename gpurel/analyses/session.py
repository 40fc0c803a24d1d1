"""What every analysis that runs trials does around them: the seed, the clock, the checkpoint."""

import math
import os
import secrets
import time
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import AbstractContextManager, closing, contextmanager
from dataclasses import replace
from typing import Any, TypedDict, TypeVar

from gpurel.analyses.conclusions.conclude import conclude
from gpurel.analyses.result import Result
from gpurel.backends import choice
from gpurel.backends.base import Backend
from gpurel.backends.native import usable_cores
from gpurel.kernels.problem import Problem
from gpurel.kernels.tally import MAX_TRIALS
from gpurel.model import parse
from gpurel.model.criteria.base import Criterion
from gpurel.model.ending import Ending, Progress, StopRequestError
from gpurel.model.errors import Interrupted
from gpurel.model.network import Network
from gpurel.model.notices import Notices
from gpurel.output.progress import progress_bar, reading_progress
from gpurel.readers import Purpose, Reading, read_network
from gpurel.records.checkpoint import Checkpoint, open_checkpoint
from gpurel.records.computed import ComputedRecord
from gpurel.records.files import check_writable
from gpurel.records.record import Record
from gpurel.records.topology import Topology
from gpurel.runs.cost import Workload
from gpurel.runs.effort import parse_effort
from gpurel.runs.parts import PartsSource
from gpurel.runs.runner import Runner
from gpurel.runs.site import Site
from gpurel.runs.stopping import Pursuit, pursue
from gpurel.runs.watch import Watchman

# A drawn seed survives JSON readers that hold numbers as doubles.
_SEED_BITS = 48
_LATE = 1.2

_Options = TypeVar("_Options")


class OutputOptions(TypedDict, total=False):
    """`estimate` describes each. `@delivered` sees to the two files."""

    output: str | os.PathLike[str] | None
    plot: str | os.PathLike[str] | None
    quiet: bool


class LocalOptions(OutputOptions, total=False):
    """For work on this machine that leaves no tally. `estimate` describes each."""

    time_limit: float | str | None
    max_memory: float | str | None
    seed: int | str | None
    backend: str
    threads: int | str | None


class SessionOptions(LocalOptions, total=False):
    confidence: float | str
    trials: float | str | None
    devices: Iterable[int] | int | str | None
    batch_size: float | str | None
    checkpoint: str | os.PathLike[str] | None
    scheduler: str | None
    client: Any


def only(group: type[_Options], given: Mapping[str, Any]) -> _Options:
    """Those of an analysis's keywords that are in this group."""
    return group(**{name: given[name] for name in group.__annotations__ if name in given})


def refuse_unknown(given: Mapping[str, Any], known: type, function: str) -> None:
    if unknown := [name for name in given if name not in known.__annotations__]:
        raise TypeError(f"{function}() got an unexpected keyword argument {unknown[0]!r}")


class Session:
    """Checks its options at once, so that a wrong one is refused before any work is done."""

    def __init__(
        self,
        inputs: Sequence[object],
        given: SessionOptions,
        *,
        precision: object = None,
        are_alike: bool = False,
    ) -> None:
        """`inputs` are the network and any tables, which the checkpoint must not overwrite."""
        self.effort = parse_effort(
            confidence=given.get("confidence", 0.95),
            trials=given.get("trials"),
            precision=precision,
            time_limit=given.get("time_limit"),
            max_memory=given.get("max_memory"),
        )
        seed, checkpoint = given.get("seed"), given.get("checkpoint")
        self._seed = None if seed is None else parse.whole_number(seed, "--seed", 0, 2**64 - 1)
        placement = choice.parse_placement(
            backend=given.get("backend", "auto"),
            threads=given.get("threads"),
            devices=given.get("devices"),
        )
        self._site = Site(
            replace(placement, are_alike=are_alike),
            parse.optional_count(given.get("batch_size"), "--batch-size", MAX_TRIALS),
            given.get("scheduler"),
            given.get("client"),
        )
        self._kept_in = (
            None if checkpoint is None else check_writable(checkpoint, "--checkpoint", inputs)
        )
        self._keeper: Checkpoint | None = None
        self.ending: Ending | None = None
        """If it was stopped before any trial."""
        self.topology: Topology | None = None
        """For the result to keep, if the analysis has a network to draw."""
        self.notices = Notices(given.get("quiet", False))

    def read(self, source: object, reading: Reading) -> Network:
        with reading_progress(self.notices.quiet) as progress:
            return read_network(source, reading, Purpose(progress=progress))

    @contextmanager
    def begin(self) -> Iterator[int]:
        """Starts the clock, takes the checkpoint, and yields the seed."""
        self._started, self.watch = time.perf_counter(), Watchman(self.effort.time_limit)
        with open_checkpoint(self._kept_in, self.notices.add) as self._keeper:
            saved = self._keeper.saved if self._keeper else None
            usual = saved.seeds[0] if saved else secrets.randbits(_SEED_BITS)
            yield usual if self._seed is None else self._seed

    @contextmanager
    def before_trials(self) -> Iterator[Progress]:
        """For work that `watch` may end. The run then gives what was known by then."""
        try:
            with progress_bar(self.notices.quiet) as progress, self.watch.catching_signals():
                yield progress
        except StopRequestError as stop:
            self.ending = stop.ending

    @property
    def threads(self) -> int:
        return self._site.placement.threads or usable_cores()

    def here(self, problem: Problem, cost: float) -> AbstractContextManager[Backend]:
        """This machine's backend, for work that leaves no tally."""
        placement = self._site.placement
        if self._site.is_a_cluster:
            placement = replace(placement, backend="auto", devices=(0,))
        return closing(choice.open_backend(problem, placement, cost / 1e9, self.notices.add_once))

    def run(self, record: Record, plan: Pursuit, problems: Sequence[Problem]) -> Result:
        """With several problems, an experiment's level says which one it is for."""
        keeper, notices, watch = self._keeper, self.notices, self.watch
        if keeper:
            keeper.begin(record)
        notices.extend(record.notices)
        seconds = 0 if self.ending else plan.expected_cost() / 1e9
        with (
            PartsSource.open(self._site, problems, seconds, notices.add_once) as source,
            progress_bar(notices.quiet) as progress,
            watch.catching_signals(),
        ):
            journal, workload = keeper.journal if keeper else None, Workload.of(problems[0])
            runner = Runner(source, workload, record.seeds[0], progress, watch, journal)
            try:
                has_time_limit = self.effort.time_limit is not None
                ending = self.ending or pursue(plan, runner, has_time_limit=has_time_limit)
                record = replace(record, ending=ending, tallies=runner.tallies)
            finally:
                if keeper:
                    keeper.finish(record)
            hardware = source.describe()
        return self.finish(record, source.name, hardware)

    def without_trials(self) -> dict[str, Any]:
        """A record's fields, for an analysis that draws none."""
        return {
            "method": "auto",
            "seeds": (),
            "confidence": 1.0,
            "precision": None,
            "is_default_precision": True,
        }

    def computed(
        self, kind: type[ComputedRecord], found: dict[str, Any], notices: list[str], **fields: Any
    ) -> Result:
        """Finishes an analysis that keeps its answer as it is. It need have no network."""
        usual: dict[str, Any] = {"network": {}, "criterion": Criterion(), "defaults": {}}
        fields = {**self.without_trials(), **usual, "fingerprint": "", "stream": 0, **fields}
        self.notices.extend(notices)
        ending = self.ending or Ending.DONE
        return self.finish(kind(found=found, notices=tuple(notices), ending=ending, **fields))

    def finish(self, record: Record, backend: str = "host", hardware: str = "1 thread") -> Result:
        result = conclude(record, backend, hardware, self._started, self.notices)
        limit, seconds = self.effort.time_limit or math.inf, result.run.seconds
        if seconds > _LATE * limit + 1:
            self.notices.add(
                f"The run took {seconds:.1f} s, for a --time-limit of {limit:g} s. Setting up "
                "so large a network, and working out its answer, cannot be cut short."
            )
        result = replace(result, notices=tuple(self.notices.texts), _topology=self.topology)
        if self.watch.was_interrupted:
            raise Interrupted(result)
        return result
