"""Takes experiments as far as a plan asks, and adds up their tallies."""

from collections import Counter
from collections.abc import Collection, Mapping, Sequence

from gpurel.kernels.tally import FIRST_TRY_OUT, MAX_TRIALS, Experiment, Span, Tally, add_tally
from gpurel.model.ending import Progress, Watch, carry_on
from gpurel.runs.cost import Workload, total_cost, trial_cost
from gpurel.runs.journal import Journal
from gpurel.runs.source import Source


class Runner:
    """If `watch` raises, `tallies` keeps every batch that was finished."""

    def __init__(
        self,
        source: Source,
        workload: Workload,
        seed: int,
        progress: Progress,
        watch: Watch = carry_on,
        journal: Journal | None = None,
    ) -> None:
        self.workload = workload
        self.element_count = workload.element_count
        self.tallies: dict[Experiment, Tally] = {}
        self._inherited: dict[Experiment, Tally] = {}
        self.planning = 0.0
        """The work of plans that took much, and left no tally."""
        self.source = source
        self._seed = seed
        self._progress = progress
        self.watch = watch
        self.journal = journal or Journal()
        self._done = 0.0
        self._expected = 0.0

    @property
    def all_tallies(self) -> dict[Experiment, Tally]:
        """Also those that were inherited from a checkpoint, which cannot be taken further."""
        return self._inherited | self.tallies

    def inherit(self, planned: Collection[Experiment]) -> Counter[int]:
        """Counts the checkpoint's trials of these kernels under any other plan, by their level."""
        kernels, by_level = {each.kernel for each in planned}, Counter[int]()
        found: dict[Experiment, Tally] = {}
        for key, tally in self.journal.entries():
            if key.kernel in kernels and key not in planned:
                add_tally(found, key, tally)
                by_level[key.level] += tally.trials
        self._inherited |= found
        return by_level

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
            # Enumeration draws nothing, so its trials are the same under any seed.
            key: Span(0 if key.kernel == "exact" else self._seed, done.get(key, 0), count)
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

    def _fill(self, spans: Mapping[Experiment, Span], tallies: dict[Experiment, Tally]) -> None:
        jobs = []
        for experiment, span in spans.items():
            whole = span._replace(stop=span.stop + -span.stop % experiment.unit)
            if saved := self.journal.begin_step(experiment, whole):
                add_tally(tallies, experiment, saved)
                self._expected -= saved.trials * trial_cost(experiment, self.workload)
            jobs += [(experiment, hole) for hole in whole.without(saved.spans if saved else ())]
        for experiment, batch in self.source.tallies(jobs, self.watch):
            add_tally(tallies, experiment, batch)
            self.journal.add(experiment, batch)
            self._done += batch.trials * trial_cost(experiment, self.workload)
            self._progress(self._done, max(self._done, self._expected))
