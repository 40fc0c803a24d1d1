"""What every analysis does around its own work: the seed, the clock, the checkpoint, the trials."""

import math
import os
import secrets
import time
from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager, suppress
from dataclasses import replace
from pathlib import Path
from typing import Any, get_args

from gpurel.analyses.conclusions.conclude import conclude
from gpurel.backends.choice import parse_placement
from gpurel.kernels.problem import Problem
from gpurel.kernels.tally import MAX_TRIALS
from gpurel.methods import planner
from gpurel.methods.targets.base import Target
from gpurel.model import parse
from gpurel.model.argument_types import Method
from gpurel.model.ending import Ending, Progress, StopRequestError
from gpurel.model.errors import Interrupted
from gpurel.model.notices import Notices
from gpurel.model.options import INPUT_FILES, Given
from gpurel.output.progress import progress_bar
from gpurel.readers.columns.account import Account
from gpurel.records.checkpoint import open_checkpoint
from gpurel.records.files import check_writable
from gpurel.records.record import Record
from gpurel.records.results import ResultData
from gpurel.records.topology import Topology
from gpurel.runs.context import Context
from gpurel.runs.effort import parse_effort
from gpurel.runs.runner import Runner
from gpurel.runs.stopping import Goal
from gpurel.runs.watch import Watchman

# A drawn seed survives JSON readers that hold numbers as doubles.
_SEED_BITS = 48
_LATE = 1.2
# A list of about 100,000 links.
_LARGE_FILE_BYTES = 1_000_000


class Session:
    """Checks its options at once, so that a wrong one is refused before any work is done."""

    def __init__(
        self, command: str, given: Given, methods: Sequence[str] = get_args(Method)
    ) -> None:
        self.command, self.given = command, given
        self.notices = Notices(given.get("quiet", False))
        self.context = Context(
            parse_effort(given, methods),
            parse_placement(given),
            parse.optional_count(given.get("batch_size"), "--batch-size", MAX_TRIALS),
            given.get("scheduler"),
            given.get("client"),
            self.notices.add_once,
        )
        seed, path = given.get("seed"), given.get("checkpoint")
        self._seed = None if seed is None else parse.whole_number(seed, "--seed", 0, 2**64 - 1)
        inputs = map(given.get, INPUT_FILES)
        self._path = None if path is None else check_writable(path, "--checkpoint", inputs)
        self.ending: Ending | None = None
        """If it was stopped before any trial."""
        self.topology: Topology | None = None
        """For the result to keep, if the analysis has a network to draw."""
        self.account = Account(())
        if _is_a_large_file(given.get("network")):
            self.context.expect_a_large_network()

    @contextmanager
    def begin(self) -> Iterator[Context]:
        """Starts the clock, takes the checkpoint, and settles the seed."""
        self._started = time.perf_counter()
        self.context.watch = Watchman(self.context.effort.time_limit)
        with (
            closing(self.context),
            open_checkpoint(self._path, self.notices.add) as self._checkpoint,
        ):
            saved = self._checkpoint.saved if self._checkpoint else None
            usual = saved.seeds[0] if saved else secrets.randbits(_SEED_BITS)
            self.seed = usual if self._seed is None else self._seed
            yield self.context

    @contextmanager
    def stoppable(self) -> Iterator[Progress]:
        """For work that a signal or the time limit may end. The run gives what is known then."""
        try:
            with (
                progress_bar(self.notices.quiet) as progress,
                self.context.watch.catching_signals(),
            ):
                yield progress
        except StopRequestError as stop:
            self.ending = stop.ending

    def solve(self, *targets: Target) -> None:
        with self.stoppable() as progress:
            planner.solve(targets, progress)

    def sampling(self) -> dict[str, Any]:
        """A record's fields, for an analysis that may draw trials."""
        effort, aim = self.context.effort, self.context.effort.aim
        fields = {"method": effort.method, "seeds": (self.seed,), "confidence": effort.confidence}
        if aim:
            fields |= {"precision": aim.precision, "is_default_precision": aim.is_default}
        return fields

    def sample(
        self,
        record: Record,
        targets: Sequence[Target],
        problems: Sequence[Problem],
        goal: Goal | None,
    ) -> ResultData:
        """Runs the trials that the targets need, and goes on until the goal is met."""
        checkpoint, context = self._checkpoint, self.context
        cost = 0 if self.ending else planner.cost(targets)
        if checkpoint:
            checkpoint.begin(record)
        self.notices.extend(record.notices)
        with context.source(problems[0], cost) as source, self.stoppable() as progress:
            journal = checkpoint.journal if checkpoint else None
            if rehearsal := self.given.get("rehearsal"):
                progress = rehearsal.follow(problems[0], lambda: context.kernel_seconds)
            runner = Runner(source, problems, self.seed, progress, context.watch, journal)
            try:
                ending = self.ending or planner.run(targets, goal, context.effort, runner)
                record = replace(record, ending=ending, tallies=runner.all_tallies)
            finally:
                if checkpoint:
                    checkpoint.finish(record)
            hardware = source.describe()
        return self._conclude(record, source.name, hardware)

    def finish(self, record: Record) -> ResultData:
        """In place of `sample`, where there are no trials to run."""
        self.notices.extend(record.notices)
        return self._conclude(
            replace(record, ending=self.ending or Ending.DONE), "host", "1 thread"
        )

    def _conclude(self, record: Record, backend: str, hardware: str) -> ResultData:
        result = conclude(record, backend, hardware, self._started, self.notices)
        limit, seconds = self.context.effort.time_limit or math.inf, result.run.seconds
        if seconds > _LATE * limit + 1:
            self.notices.add(
                f"The run took {seconds:.1f} s, for a --time-limit of {limit:g} s. Setting up "
                "so large a network, and working out its answer, cannot be cut short."
            )
        account, kernel_seconds = self.account.rows() or None, self.context.kernel_seconds
        run = replace(result.run, account=account, kernel_seconds=kernel_seconds)
        result = replace(
            result, run=run, notices=tuple(self.notices.texts), _topology=self.topology
        )
        if self.context.watch.was_interrupted:
            raise Interrupted(result)
        return result


def _is_a_large_file(source: object) -> bool:
    with suppress(OSError, ValueError, RuntimeError):
        is_path = isinstance(source, str | os.PathLike)
        return is_path and Path(str(source)).expanduser().stat().st_size > _LARGE_FILE_BYTES
    return False
