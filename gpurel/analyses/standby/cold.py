"""Cold standby. The first `needed` units that work are in use, and only those can fail."""

import math
from collections import Counter
from collections.abc import Iterator

import numpy as np
from scipy import special

from gpurel.analyses.standby.block import Block, Logs, Solution
from gpurel.analyses.standby.hot import discounted
from gpurel.analyses.standby.repair import LAWS
from gpurel.model.arrays import FloatArray

_MOST_MOVES = 300
_POINTS_IN_ALL = 4e6
_FEWEST_POINTS, _MOST_POINTS = 300, 200_000

_InUse = frozenset[tuple[int, int]]
"""Kinds, each with its number of units."""
_Move = tuple[_InUse, int, int, _InUse]
"""The units in use, the kind that fails, how many of it could, and those in use afterwards."""


def solve_cold(block: Block) -> Solution:
    return _alike(block) if len(block.kinds) == 1 else _unequal(block)


def slowness(block: Block) -> float:
    """About how many more failures to expect while one repair is under way."""
    fastest = np.sort(block.rates[block.kind_of])[-block.needed :]
    return float(fastest.sum() * block.residual_repairs().max())


def _steps(block: Block) -> FloatArray:
    """For each number down, ln of the units in use over the repairs under way after one fails."""
    failed = np.arange(len(block.kind_of))
    return np.log(np.minimum(block.needed, len(failed) - failed) / (failed + 1))


def _alike(block: Block) -> Solution:
    """As in Erlang's loss system, the number down depends on the repair law only by its mean."""
    steps, fatal, (unit,) = _steps(block), block.fatal, block.kinds
    weights = np.append(0, np.cumsum(steps + math.log(unit.failure_rate) + math.log(unit.mttr)))
    up, down = (float(special.logsumexp(side)) for side in np.split(weights, [fatal]))
    total = float(np.logaddexp(up, down))
    frequency = float(weights[fatal]) + math.log(fatal / unit.mttr)
    log_lower = discounted(
        block, lambda time: float(steps[:fatal].sum() + fatal * block.log_partial_odds(time)[0])
    )
    logs = Logs(down - total, up - total, frequency - total)
    return Solution(logs, float(weights[fatal]), min(log_lower, float(weights[fatal])))


def _unequal(block: Block) -> Solution:
    """Each number down is given the weight of its trajectories, as is exact for alike units."""
    moves = _moves(block)
    work = sum(map(len, moves)) if moves else block.fatal + len(block.kinds)
    grid = _Grid(block, int(np.clip(_POINTS_IN_ALL / work, _FEWEST_POINTS, _MOST_POINTS)))
    weights = [0.0]
    for rate, beyond in _by_moves(grid, moves) if moves else _by_averages(grid, block):
        weights.append(float(beyond[0, 0]))
        frequency, log_lower = float(rate[0, 0]), float(beyond[1, 0])
    log_upper = weights[-1]
    # Once it is down, the weights are taken to go on as those of alike units do.
    steps = _steps(block)[block.fatal - 1 :]
    later = np.cumsum(steps[1:] - steps[0] + log_upper - weights[-2])
    up, down = (
        float(special.logsumexp(each)) for each in (weights[:-1], log_upper + np.append(0, later))
    )
    total = float(np.logaddexp(up, down))
    reach = math.log1p(slowness(block)) * block.fatal
    doubt = min(log_lower - log_upper, -reach), total + reach
    logs = Logs(down - total, up - total, frequency - total)
    return Solution(logs, log_upper, log_lower, doubt, bool(moves) or block.needed == 1)


class _Grid:
    """Functions of the time since a failure, as logarithms: a row for each trajectory value."""

    def __init__(self, block: Block, points: int) -> None:
        self._block = block
        times = np.geomspace(
            1e-7 * block.mttrs.min() / block.fatal, block.longest_repairs().max(), points
        )
        jumps = [kind.mttr for kind in block.kinds if kind.repair == "fixed"][:points]
        self._times = np.unique(np.concatenate([[0], times, jumps, np.nextafter(jumps, np.inf)]))
        self._log_steps = np.log(np.diff(self._times))
        self.start = np.outer([0, -block.rates @ block.counts], self._times)

    def failing(self, kind: int) -> FloatArray:
        """The rate of failures that are still under repair so long after."""
        unit = self._block.kinds[kind]
        with np.errstate(all="ignore"):
            logs = LAWS[unit.repair].log_survival(self._times / unit.mttr, np.array(unit.shape))
        return logs + math.log(unit.failure_rate)

    def beyond(self, logs: FloatArray) -> FloatArray:
        """The integral from each time on. It is exact for an exponential, however steep."""
        with np.errstate(all="ignore"):
            drops = np.abs(np.diff(logs))
            # A cell that ends at 0 is a triangle.
            shares = np.where(np.isfinite(drops), special.exprel(-drops), 0.5)
            cells = np.maximum(logs[:, 1:], logs[:, :-1]) + np.log(shares)
        found = np.full_like(logs, -np.inf)
        found[:, -2::-1] = np.logaddexp.accumulate((cells + self._log_steps)[:, ::-1], axis=1)
        return found


def _moves(block: Block) -> list[list[_Move]]:
    """For each failure in turn, what it could be. It is empty if they are too many."""
    states = [frozenset(Counter(block.kind_of[: block.needed].tolist()).items())]
    found: list[list[_Move]] = []
    for spare in [*block.kind_of[block.needed :].tolist(), -1]:
        if sum(map(len, found)) + sum(map(len, states)) > _MOST_MOVES:
            return []
        found.append([])
        for state in states:
            for kind, count in sorted(state):
                after = Counter(dict(state)) - Counter([kind]) + Counter([spare])
                found[-1].append((state, kind, count, frozenset(after.items())))
        states = list(dict.fromkeys(after for *_, after in found[-1]))
    return found


def _by_moves(grid: _Grid, moves: list[list[_Move]]) -> Iterator[tuple[FloatArray, FloatArray]]:
    """For each failure: the integrand over all trajectories so far, and its integral."""
    beyond = {moves[0][0][0]: grid.start}
    for step in moves:
        rates: dict[_InUse, FloatArray] = {}
        for before, kind, count, after in step:
            rate = beyond[before] + grid.failing(kind) + math.log(count)
            rates[after] = np.logaddexp(rates[after], rate) if after in rates else rate
        beyond = {state: grid.beyond(rate) for state, rate in rates.items()}
        rate, total = (
            np.logaddexp.reduce([v[:, :1] for v in each.values()]) for each in (rates, beyond)
        )
        yield rate, total


def _by_averages(grid: _Grid, block: Block) -> Iterator[tuple[FloatArray, FloatArray]]:
    """The newest unit is in use, and each earlier one is taken to be as likely to be as another."""
    others, beyond, earlier = block.needed - 1, grid.start, grid.start[0] - np.inf
    for kind, count in Counter(block.kind_of[:others].tolist()).items():
        earlier = np.logaddexp(earlier, grid.failing(kind) + math.log(count))
    for place, kind in enumerate(block.kind_of[others:].tolist(), others):
        failing = newest = grid.failing(kind)
        if others:
            failing = np.logaddexp(newest, earlier + math.log(others / place))
            earlier = np.logaddexp(earlier, newest)
        rate = beyond + failing
        beyond = grid.beyond(rate)
        yield rate, beyond
