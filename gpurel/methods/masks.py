"""Random masks with exactly i failures, drawn afresh for each level."""

from collections.abc import Iterable
from dataclasses import dataclass
from itertools import islice

from gpurel.methods.plan import Plan, Request
from gpurel.runs import Runner
from gpurel.tally import Experiment


def plan_masks(request: Request) -> Plan:
    trials = mask_trials(request.levels_to_find(), request.trials)
    return _UntilAllDown(trials) if request.levels is None and trials else Plan(trials)


def mask_trials(levels: Iterable[int], trials: int) -> dict[Experiment, int]:
    return {Experiment("masks", level): trials for level in levels}


@dataclass(frozen=True)
class _UntilAllDown(Plan):
    """Stops at a level where every trial is down, found first so that the time left is known."""

    def run(self, runner: Runner) -> None:
        experiments = list(self.trials)
        some_up, all_down = -1, len(experiments)
        while all_down - some_up > 1:
            # Double from the cheap end, then bisect.
            place = min(2 * some_up + 2, (some_up + all_down) // 2)
            runner.expect(dict(islice(self.trials.items(), place + 1)))
            tally = runner.run(experiments[place], self.trials[experiments[place]])
            if tally.counts[0] == tally.trials:
                all_down = place
            else:
                some_up = place
        runner.run_all(dict(islice(self.trials.items(), all_down)))
