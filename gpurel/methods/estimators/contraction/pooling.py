"""Which tallies count, where a merge or a checkpoint has trials of several plans.

Each plan's trials are unbiased, so they may be pooled. But a plan that would widen the interval
much is left out. So are the trials of format 2 where they disagree with newer ones: its search
assumed that it had missed no likely cut, and sometimes it had.
"""

from collections import defaultdict
from collections.abc import Callable, Iterable
from functools import reduce
from operator import add

from gpurel.formulas.sums import FEWEST_GROUPS, Sums
from gpurel.kernels.tally import WORD, Experiment, Tallies, Tally, Trials
from gpurel.runs.runner import Runner

FEWEST_TRIALS = FEWEST_GROUPS * WORD

_MOST_WIDENING = 1.5
# Two honest intervals at this confidence fail to overlap about once in 200 times.
_CONFIDENCE = 0.95


def poolable(tallies: Tallies, mean_of: Callable[[Experiment, Tally], Sums]) -> Tallies:
    """`mean_of` gives the figure that a run aims at. At each level, the narrowest comes first."""
    means = {key: mean_of(key, tally) for key, tally in tallies.items()}
    by_level: defaultdict[int, list[Experiment]] = defaultdict(list)
    for key in sorted(tallies, key=lambda each: (_width(means[each]), each)):
        by_level[key.level].append(key)
    has_missed_a_cut = any(
        old.is_unproved and new.plan and not _overlap(means[old], means[new])
        for keys in by_level.values()
        for old in keys
        for new in keys
    )
    chosen: list[Experiment] = []
    for keys in by_level.values():
        pool: list[Experiment] = []
        for key in (each for each in keys if not (has_missed_a_cut and each.is_unproved)):
            joined = pooled((means[each], tallies[each]) for each in [*pool, key])
            is_alike = not pool or key.has_plain_marks == pool[0].has_plain_marks
            if not pool or (is_alike and _width(joined) <= _MOST_WIDENING * _width(means[pool[0]])):
                pool.append(key)
        chosen += pool
    return {key: tallies[key] for key in chosen}


def pooled(samples: Iterable[tuple[Sums, Tally]]) -> Sums:
    """Each counts by its trials."""
    means, tallies = zip(*samples, strict=True)
    total = sum(tally.trials for tally in tallies)
    parts: list[Sums] = [m * (t.trials / total) for m, t in zip(means, tallies, strict=True)]
    return reduce(add, parts)


def after_earlier_plans(wanted: Trials, runner: Runner, *, has_aim: bool) -> Trials:
    """A checkpoint's trials of another plan cannot be continued, but they still count.

    A run that was asked for a number of trials does only those that are still missing.
    """
    earlier = runner.inherit(wanted)
    missing = {key: count - earlier[key.level] * (not has_aim) for key, count in wanted.items()}
    return {key: max(FEWEST_TRIALS, count) for key, count in missing.items() if count > 0}


def _width(mean: Sums) -> float:
    below, above = mean.margins(_CONFIDENCE)
    return float(below[0] + above[0])


def _overlap(one: Sums, other: Sums) -> bool:
    first, second = one.estimate(_CONFIDENCE), other.estimate(_CONFIDENCE)
    return first.low <= second.high and second.low <= first.high
