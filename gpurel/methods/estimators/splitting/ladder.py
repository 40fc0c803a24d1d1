"""Chooses the levels that splitting stops at, so that about a quarter of the lanes survive each.

Short trial runs go further down each time. They use a seed and trial numbers of their own, so the
ladder depends on the problem alone, and not on the trials that give the answer.
"""

import math
from collections.abc import Callable

import numpy as np

from gpurel.formulas.levels.rare_sample import chance_of_cut
from gpurel.kernels.experiments.splitting import SplitSample, SplittingTrials
from gpurel.kernels.tally import TRY_OUT_TRIALS
from gpurel.model.arrays import FloatArray
from gpurel.runs.runner import Runner

_SURVIVING = 0.25
_MOST_STAGES = 96
_MOST_TRIES = 10
_WEIGHT_BITS = 20
# Below the last stage that matters, a few more let a smaller cut show itself.
_SPARE_STEP = 0.8

_Stages = list[tuple[int, float]]
"""Each one's level, and about what Z is there."""


def choose_ladder(
    runner: Runner, fewest_failures: int, lowest_to_find: Callable[[FloatArray], int]
) -> SplittingTrials:
    """`lowest_to_find` takes the Z_i found so far, and gives the lowest level that matters."""
    element_count = runner.element_count
    stages: _Stages = [(element_count, 1.0)]
    for _ in range(_MOST_TRIES):
        experiment = _experiment(stages)
        (tally,) = runner.try_out([experiment], TRY_OUT_TRIALS)
        z = np.cumsum(SplitSample({experiment: tally}, fewest_failures).steps)[:-1]
        lowest_seen, lowest_tried = int(np.argmax(z > 0)), stages[-1][0]
        floor = max(fewest_failures, lowest_to_find(z))
        stages = _stages_on(z, max(floor, lowest_seen), lowest_tried)
        is_at_floor = min(lowest_tried, stages[-1][0]) <= floor
        if lowest_seen > lowest_tried or is_at_floor or len(stages) >= _MOST_STAGES:
            break
        stages += _stages_below(z, stages[-1][0], floor, len(stages))
    level, chance = stages[-1]
    while len(stages) < 2 or (level > floor and len(stages) < _MOST_STAGES):
        level, chance = max(floor, int(level * _SPARE_STEP)), chance * _SURVIVING
        stages.append((min(level, element_count - 1), chance))
    return _experiment(stages[:_MOST_STAGES])


def _experiment(stages: _Stages) -> SplittingTrials:
    scales = tuple(_WEIGHT_BITS - math.frexp(chance)[1] for _, chance in stages)
    return SplittingTrials(tuple(level for level, _ in stages), scales)


def _stages_on(z: FloatArray, floor: int, lowest_tried: int) -> _Stages:
    """Down to `floor`, or to one step below the last stage tried, past which z has too few hits."""
    levels = [len(z) - 1]
    while levels[-1] > floor and levels[-1] >= lowest_tried:
        levels.append(max(floor, _next_level(z, levels[-1])))
    return [(level, float(z[level])) for level in levels]


def _stages_below(z: FloatArray, level: int, floor: int, most: int) -> _Stages:
    """Guesses that Z goes on falling as it would for cuts of one size."""
    mean_critical_level = level - z[:level].sum() / z[level]
    size = round(mean_critical_level / (level + 1 - mean_critical_level))
    guess = z[level] * chance_of_cut(min(max(size, 1), level), level)
    stages: _Stages = []
    while len(stages) < most and level > floor:
        chance = guess[level] * _SURVIVING
        level = max(floor, _next_level(guess, level))
        guess[level] = guess[level] or chance
        stages.append((level, float(guess[level])))
    return stages


def _next_level(z: FloatArray, level: int) -> int:
    return min(level - 1, int(np.searchsorted(z[:level], z[level] * _SURVIVING)))
