"""How much each tally counts, where a merge or a checkpoint has trials of several plans.

Each plan's trials are unbiased, so they may be pooled. But the trials of format 2 are left out
where they disagree with newer ones: its search assumed that it had missed no likely cut, and
sometimes it had. So are plain masks for supply beside rare trials, or the other way round, since
the masks would leave far more room at every node.
"""

import math
from collections import defaultdict
from collections.abc import Iterable, Mapping
from functools import reduce
from operator import add
from typing import Any, TypeVar

from gpurel.formulas.sums import FEWEST_GROUPS, Sums
from gpurel.kernels.experiments.contraction.base import ContractionTrials
from gpurel.kernels.tally import WORD, Tally

FEWEST_TRIALS = FEWEST_GROUPS * WORD

# Two honest intervals at this confidence fail to overlap about once in 200 times.
_CONFIDENCE = 0.95

_Kind = TypeVar("_Kind", bound=ContractionTrials[Any])


def weights_of(tallies: Mapping[_Kind, Tally], means: Mapping[_Kind, Sums]) -> dict[_Kind, float]:
    """`means` has the figure that a run aims at. The weights for each estimand add up to 1."""
    by_estimand: defaultdict[object, list[_Kind]] = defaultdict(list)
    for key in tallies:
        by_estimand[key.estimand].append(key)
    pairs = ((old, new) for keys in by_estimand.values() for old in keys for new in keys)
    has_missed_a_cut = any(
        old.is_unproved and new.plan and not _overlap(means[old], means[new]) for old, new in pairs
    )
    weights: dict[_Kind, float] = {}
    for keys in by_estimand.values():
        if trusted := [key for key in keys if not (has_missed_a_cut and key.is_unproved)]:
            weights |= _for_one_estimand(trusted, tallies, means)
    return weights


def pooled(weighted: Iterable[tuple[Sums, float]]) -> Sums:
    parts: list[Sums] = [sums * weight for sums, weight in weighted]
    return reduce(add, parts)


def _for_one_estimand(
    keys: list[_Kind], tallies: Mapping[_Kind, Tally], means: Mapping[_Kind, Sums]
) -> dict[_Kind, float]:
    """By their trials, which adds no bias. If that would widen the best interval, by precision."""
    widths = {key: _width(means[key]) for key in keys} if len(keys) > 1 else {keys[0]: 0.0}
    best = min(sorted(keys), key=widths.__getitem__)
    if widths[best] in (0, math.inf):
        return {best: 1.0}
    keys = [
        k
        for k in keys
        if k.is_importance_sampled == best.is_importance_sampled and widths[k] < math.inf
    ]
    weights = _as_shares({key: tallies[key].trials for key in keys})
    if _width(pooled((means[key], weight) for key, weight in weights.items())) <= widths[best]:
        return weights
    return _as_shares({key: (widths[best] / widths[key]) ** 2 for key in keys})


def _as_shares(amounts: Mapping[_Kind, float]) -> dict[_Kind, float]:
    return {key: amount / sum(amounts.values()) for key, amount in amounts.items()}


def _width(mean: Sums) -> float:
    below, above = mean.margins(_CONFIDENCE)
    return float(below[0] + above[0])


def _overlap(one: Sums, other: Sums) -> bool:
    first, second = one.estimate(_CONFIDENCE), other.estimate(_CONFIDENCE)
    return first.low <= second.high and second.low <= first.high
