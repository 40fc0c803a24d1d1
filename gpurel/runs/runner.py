"""Takes experiments as far as a plan asks, and adds up their tallies."""

from collections import Counter
from collections.abc import Collection, Iterator, Mapping, Sequence
from itertools import groupby

from gpurel.kernels.experiments.base import Entry, Experiment, add_tally
from gpurel.kernels.experiments.kernel import KernelExperiment
from gpurel.kernels.problem import Problem
from gpurel.kernels.tally import FIRST_TRY_OUT, MAX_TRIALS, Span, Tally
from gpurel.kernels.workload import Workload
from gpurel.model.ending import Progress, Watch, carry_on
from gpurel.runs.cost import total_cost
from gpurel.runs.journal import Journal
from gpurel.runs.source import Job, Source


class Runner:
    """If `watch` raises, `tallies` keeps every batch that was finished."""

    def __init__(
        self,
        source: Source,
        problems: Sequence[Problem],
        seed: int,
        progress: Progress,
        watch: Watch = carry_on,
        journal: Journal | None = None,
    ) -> None:
        """With several problems, each experiment says which one it is for."""
        self._problems = problems
        self.workload = Workload.of(problems[0])
        self.element_count = self.workload.element_count
        self.tallies: dict[Experiment, Tally] = {}
        self._inherited: dict[Experiment, Tally] = {}
        self.planning = 0.0
        """The work of plans that took much, and left no tally."""
        self._source = source
        self._seed = seed
        self._progress = progress
        self.watch = watch
        self.journal = journal or Journal()
        self._done = 0.0
        self._expected = 0.0

    @property
    def all_tallies(self) -> dict[Experiment, Tally]:
        """For a record. It includes those from a checkpoint that could not be taken further."""
        own = {key.without_arrays(): tally for key, tally in self.tallies.items()}
        return self._inherited | own

    def inherit(self, planned: Collection[Experiment]) -> Counter[tuple[str, int]]:
        """Counts the checkpoint's trials of these kinds under any other plan, by estimand."""
        kinds, by_estimand = set(map(type, planned)), Counter[tuple[str, int]]()
        found: dict[Experiment, Tally] = {}
        for key, tally in self.journal.entries():
            if type(key) in kinds and key not in planned:
                add_tally(found, key, tally)
                by_estimand[key.estimand] += tally.trials
        self._inherited |= found
        return by_estimand

    def trials(self) -> dict[Experiment, int]:
        """How far each experiment has come."""
        return {experiment: tally.trials for experiment, tally in self.tallies.items()}

    def cost_to_reach(self, trials: Mapping[Experiment, int]) -> float:
        done = self.trials()
        left = {key: max(0, count - done.get(key, 0)) for key, count in trials.items()}
        return total_cost(left, self.workload)

    def expect(self, cost: float) -> None:
        """Tell the progress bar how much work is still to come."""
        self._expected = self._done + cost

    def run(self, experiment: Experiment, trials: int) -> Tally:
        self.run_all({experiment: trials})
        return self.tallies[experiment]

    def run_all(self, trials: Mapping[Experiment, int]) -> None:
        """Bring each experiment's tally up to this many trials, or the next whole unit."""
        self.expect(max(self.cost_to_reach(trials), self._expected - self._done))
        done = self.trials()
        spans = {
            key: Span(self._seed if key.is_random else 0, done.get(key, 0), count)
            for key, count in trials.items()
        }
        self._fill(spans, self.tallies)

    def try_out(self, experiments: Sequence[Experiment], trials: int) -> list[Tally]:
        """Run trials that only shape the plan. They are the same under any seed."""
        span = Span(0, FIRST_TRY_OUT, min(MAX_TRIALS, FIRST_TRY_OUT + trials))
        self._expected += total_cost(dict.fromkeys(experiments, span.size), self.workload)
        tallies: dict[Experiment, Tally] = {}
        self._fill(dict.fromkeys(experiments, span), tallies)
        return [tallies[experiment] for experiment in experiments]

    def seconds_per_trial(self, experiment: KernelExperiment, first: int) -> float:
        """About how long the trials between `first` and twice that take."""
        problem = self._problems[self._problem_number(experiment)]
        return self._source.seconds_per_trial(problem, experiment, first)

    def _problem_number(self, experiment: Experiment) -> int:
        return experiment.problem_number if len(self._problems) > 1 else 0

    def _batches(self, jobs: list[Job]) -> Iterator[Entry]:
        for number, some in groupby(jobs, lambda job: self._problem_number(job[0])):
            yield from self._source.tallies(self._problems[number], some, self.watch)

    def _fill(self, spans: Mapping[Experiment, Span], tallies: dict[Experiment, Tally]) -> None:
        jobs = []
        for experiment, span in spans.items():
            whole = span._replace(stop=span.stop + -span.stop % experiment.unit)
            if saved := self.journal.begin_step(experiment, whole):
                add_tally(tallies, experiment, saved)
                self._expected -= saved.trials * experiment.cost(self.workload)
            jobs += [(experiment, hole) for hole in whole.without(saved.spans if saved else ())]
        for experiment, batch in self._batches(jobs):
            add_tally(tallies, experiment, batch)
            self.journal.add(experiment, batch)
            self._done += batch.trials * experiment.cost(self.workload)
            self._progress(self._done, max(self._done, self._expected))
