"""The law of the critical level, from outages that were drawn at several chances.

An outage's failures, put in random order, give a critical level k. A stage sees it only in states
with at least k failures, which is a known chance. So the stages are pooled level by level, each by
how many outages it should have there (Veach and Guibas's balance heuristic, 1995).
"""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import partial
from typing import Self

import numpy as np

from gpurel.formulas.intervals import SampledSum
from gpurel.formulas.levels.rare_sample import RareSample, steps_of_cut
from gpurel.formulas.sums import Sums, room_for_lopsided, student_weight
from gpurel.kernels.experiments.base import Fields, Samples, saved_table, table_in
from gpurel.kernels.experiments.contraction.outages import DownChanceTrials, OutageWord
from gpurel.kernels.experiments.contraction.pooling import FEWEST_TRIALS, weights_of
from gpurel.kernels.experiments.populations import group_sizes
from gpurel.kernels.tally import ROWS, WORD, Tally
from gpurel.model.arrays import FloatArray, IntArray

_STEPS_IN_A_DEPTH = 4096
# In standard deviations of a stage's failures, beyond their mean.
_TAIL, _LONGEST_TAIL = 3, 12


def depth_step_of(depth: float) -> int:
    """Names the stage where each element has failed with the chance exp(-depth)."""
    return round(depth * _STEPS_IN_A_DEPTH)


def depth_of(step: int) -> float:
    return step / _STEPS_IN_A_DEPTH


@dataclass(frozen=True, kw_only=True)
class StageTrials(DownChanceTrials):
    """Outages of alike elements, which all have failed with one chance.

    A row of its tally is a group of words, plus ROWS times the size of the one cut that an outage
    hung on, if it did. A column is the number of failures.
    """

    commands = "estimate", "lifetime"

    depth_step: int
    """Its depth, as `depth_step_of` rounds it."""

    @property
    def depth(self) -> float:
        return depth_of(self.depth_step)

    @property
    def estimand(self) -> tuple[str, int]:
        return self.kernel, self.depth_step

    @classmethod
    def read(cls, tallies: Mapping[Self, Tally], samples: Samples) -> None:
        if enough := {
            k: t for k, t in StageTrials.among(tallies).items() if t.trials >= FEWEST_TRIALS
        }:
            weights = weights_of(
                enough, {key: _chance_of_stage(key, enough[key]) for key in enough}
            )
            samples.left_out += enough.keys() - weights.keys()
            samples.rare = partial(StagedSample, {key: enough[key] for key in weights}, weights)

    def saved_fields(self, tally: Tally) -> Fields:
        return self._saved_fields([self.scale], 0) | saved_table(tally)

    @classmethod
    def from_saved(cls, saved: Fields, element_count: int) -> tuple[Self, Tally]:
        own = {"depth_step": saved["level"], "scale": saved["scales"][0]}
        return cls(**own, **cls._plan_in(saved)), table_in(saved)

    def _cells(self, word: OutageWord, row: int) -> Iterator[tuple[IntArray, FloatArray]]:
        notes = word.notes.astype(np.int64)
        yield row + ((notes >> 32) * ROWS << 32 | notes & 0xFFFFFFFF), self._chances_of_notes(word)


class StagedSample(RareSample):
    def __init__(
        self,
        tallies: Mapping[StageTrials, Tally],
        weights: Mapping[StageTrials, float],
        element_count: int,
        fewest_failures: int,
    ) -> None:
        least = max(fewest_failures, min(key.tuning.least_cut for key in tallies))
        means = {key: max(least, element_count * math.exp(-key.depth)) for key in tallies}
        rooms = {key: key.tuning.room(tally.trials) for key, tally in tallies.items()}
        scales = _weighted_scales(tallies, weights)
        self.reach = math.ceil(max(means.values()))
        size, expected, unseen_cuts = self.reach + 1, [], []
        steps, self._deviations = np.zeros(size), np.zeros((ROWS, size))
        self._unseen_ends = np.zeros(size)
        for key, tally in tallies.items():
            log_units = math.log(tally.trials) + (scale := scales[key]) * math.log(2)
            expected.append(log_units + _log_at_least(element_count, key, self.reach))
            unit = 2 ** (scale - key.scale)
            parts = _by_group(tally, size) * unit
            steps += parts.sum(axis=0)
            self._deviations += _deviations(parts, tally)

            # One more outage might hang on the least cut or an unseen one, or end at any level.
            usual, mean = float(tally.counts.sum()) * unit / tally.trials, int(means[key])
            room, cut_size = _unseen_cut(key, rooms, least)
            unseen_cuts.append(usual * self._steps_of_cut(least, mean))
            unseen_cuts.append(room * 2**scale * tally.trials * self._steps_of_cut(cut_size, mean))
            rows, failures = tally.rows_and_columns()
            lowest = failures[rows < ROWS].min(initial=2 * size) // 2
            ends = self._unseen_ends[lowest : _beyond(mean, _TAIL) + 1]
            np.maximum(ends, usual, out=ends)

        self._unseen_cuts = np.array(unseen_cuts)
        worth_of_a_unit = np.exp(np.minimum(0, -np.logaddexp.reduce(expected)))
        for each in steps, self._deviations, self._unseen_cuts, self._unseen_ends:
            each *= worth_of_a_unit
        self.steps = np.pad(steps, (0, element_count + 2 - size))

    def sampled_sum(self, worth: FloatArray, confidence: float) -> SampledSum:
        worth = worth[: self.reach + 1]
        terms, deviations = self.steps[: self.reach + 1] * worth, self._deviations @ worth
        headroom = max(
            float(room_for_lopsided(deviations.max(), np.abs(terms).sum())),
            np.max(self._unseen_cuts @ worth),
            np.max(self._unseen_ends * worth),
        )
        frequencies = np.full(ROWS, student_weight(ROWS, confidence))
        return SampledSum(float(terms.sum()), deviations, frequencies, headroom)

    def _steps_of_cut(self, size: int, failures: int) -> FloatArray:
        last = min(self.reach, max(size, failures))
        return np.pad(steps_of_cut(min(size, last), last), (0, self.reach - last))


def _weighted_scales(
    tallies: Mapping[StageTrials, Tally], weights: Mapping[StageTrials, float]
) -> dict[StageTrials, float]:
    """A stage counts by its trials times 2^scale. Plans at one depth share that by weight."""
    scales = {}
    for stage, tally in tallies.items():
        beside = [key for key in tallies if key.depth_step == stage.depth_step]
        share = weights[stage] * sum(tallies[key].trials for key in beside) / tally.trials
        scales[stage] = min(key.scale for key in beside) + math.log2(max(share, 1e-300))
    return scales


def _chance_of_stage(stage: StageTrials, tally: Tally) -> Sums:
    """The chance of being down at the stage's own depth."""
    units = np.bincount(tally.rows_and_columns()[0] % ROWS, tally.counts.astype(float), ROWS)
    parts = np.ldexp(units, -stage.scale)[:, None] / tally.trials
    rooms = np.array([[0], [max(parts.sum() / tally.trials, stage.tuning.room(tally.trials))]])
    return Sums(parts.sum(axis=0), _deviations(parts, tally), rooms)


def _deviations(parts: FloatArray, tally: Tally) -> FloatArray:
    """They are widened where a stage has too few trials to fill every group."""
    sizes = group_sizes(tally.spans, WORD, ROWS)
    widening = student_weight(int(np.count_nonzero(sizes)), 0.95) / student_weight(ROWS, 0.95)
    usual = np.outer(sizes / sizes.sum(), parts.sum(axis=0))
    return np.asarray((parts - usual) * math.sqrt(widening))


def _unseen_cut(
    stage: StageTrials, rooms: dict[StageTrials, float], least: int
) -> tuple[float, int]:
    """Its room and its least size. A cut that other stages of its plan rule out is not here."""
    rises = {
        key: depth_of(stage.depth_step - key.depth_step) for key in rooms if key.plan == stage.plan
    }
    room = min(rooms[key] * math.exp(-rise * least) for key, rise in rises.items() if rise >= 0)
    sizes = (
        math.log(rooms[key] / room) / rise
        for key, rise in rises.items()
        if rise < 0 < min(room, rooms[key])
    )
    return room, max(least, int(max(sizes, default=0)))


def _beyond(mean: float, deviations: float) -> int:
    return math.ceil(mean + deviations * (math.sqrt(mean) + 1))


def _log_at_least(element_count: int, stage: StageTrials, last: int) -> FloatArray:
    """ln of the chance of at least k failures, for k up to `last`."""
    depth = stage.depth
    failed = np.arange(min(element_count, _beyond(last, _LONGEST_TAIL)))
    rises = np.log((element_count - failed) / (failed + 1)) - math.log(math.expm1(depth))
    exactly = np.cumsum(np.append(element_count * math.log1p(-math.exp(-depth)), rises))
    return np.logaddexp.accumulate(exactly[::-1])[::-1][: last + 1]


def _by_group(tally: Tally, size: int) -> FloatArray:
    """The units at each critical level. An outage that hung on one cut is spread over them."""
    rows, failures = tally.rows_and_columns()
    (cut_sizes, groups), last = np.divmod(rows, ROWS), int(failures.max(initial=0))
    parts = np.zeros((ROWS, max(size, last + 1)))
    for cut_size in np.unique(cut_sizes).tolist():
        own = cut_sizes == cut_size
        first = int(failures[own].min())
        units = np.zeros((ROWS, last + 1 - first))
        units[groups[own], failures[own] - first] = tally.counts[own]
        if cut_size == 0:
            parts[:, first : last + 1] += units
            continue
        steps = steps_of_cut(cut_size, last)
        units = np.cumsum((units / np.cumsum(steps)[first:])[:, ::-1], axis=1)[:, ::-1]
        parts[:, :first] += units[:, :1] * steps[:first]
        parts[:, first : last + 1] += units * steps[first:]
    return parts[:, :size]
