"""Hot standby. Units are independent, so the number down is Poisson-binomial."""

import math
from collections.abc import Callable

import numpy as np
from scipy import optimize, special

from gpurel.analyses.standby.block import Block, Logs, Solution
from gpurel.formulas import quadrature, reliability
from gpurel.methods.exact.polynomials import Program, Z
from gpurel.model.arrays import FloatArray
from gpurel.model.ending import carry_on

_TINY = np.array([1e-20])
# With more kinds U is dear, but smooth enough to interpolate.
_MOST_KINDS_TO_INTEGRATE = 200
_DEGREE = 31


def solve_hot(block: Block) -> Solution:
    counter, fatal = _Counter(block), block.fatal
    log_odds = np.log(block.rates) + np.log(block.mttrs)
    log_upper, tilt, found = counter.tilted(log_odds, 1 / block.mttrs)
    log_exactly = log_upper - float(np.logaddexp(0, log_odds) @ block.counts)
    steps = np.arange(len(found)) - fatal
    is_rare = steps >= 0 if tilt > 0 else steps < 0
    tail = found[is_rare, 0] @ np.exp(-tilt * steps[is_rare]) / found[fatal, 0]
    rare = min(0.0, log_exactly + math.log(tail))
    usual = float(reliability.log_complement(np.array(rare)))
    # Each repair in a state with just enough failures ends an outage.
    frequency = log_exactly + math.log(found[fatal, 1] / found[fatal, 0])
    logs = Logs(rare, usual, frequency) if tilt > 0 else Logs(usual, rare, frequency)
    log_lower = discounted(block, lambda time: counter.tilted(block.log_partial_odds(time))[0])
    return Solution(logs, log_upper, min(log_lower, log_upper))


def discounted(block: Block, log_within: Callable[[float], float]) -> float:
    """ln of the lower trajectory value, ∫ exp(-Λy) dU(y).

    `log_within` is ln U: the upper value, over the trajectories that last at most y.
    """
    total_rate = float(block.rates @ block.counts)

    # U rises no faster than y to the power of `fatal`.
    peak = optimize.minimize_scalar(
        lambda log: math.exp(log) - log - log_within(math.exp(log) / total_rate),
        bounds=(0, math.log(block.fatal + 1)),
        method="bounded",
        options={"xatol": 0.2 / math.sqrt(block.fatal)},
    )
    centre, top = math.exp(peak.x), -peak.fun - peak.x
    edges = centre * np.exp(np.array([-9, -4, 0, 7]) / math.sqrt(centre))

    def within(logs: FloatArray) -> FloatArray:
        return np.array([log_within(math.exp(log) / total_rate) for log in logs])

    smooth: Callable[[FloatArray], FloatArray] = within
    if len(block.kinds) > _MOST_KINDS_TO_INTEGRATE:
        smooth = np.polynomial.Chebyshev.interpolate(within, _DEGREE, np.log(edges[[0, -1]]))
    else:
        edges[0] = 0

    def scaled(points: FloatArray) -> FloatArray:
        return np.exp(smooth(np.log(points)) - points - top)[:, None]

    return float(top + math.log(quadrature.integrate(scaled, edges, 1e-8, 0)[0]))


class _Counter:
    def __init__(self, block: Block) -> None:
        self._block, size = block, len(block.kinds)
        self._program = program = Program(2 * size)
        self._result = program.product(
            program.power(
                program.plus(program.input(kind), program.times(program.input(size + kind), Z)),
                count,
            )
            for kind, count in enumerate(block.counts.tolist())
        )

    def tilted(
        self, log_odds: FloatArray, marks: FloatArray | None = None
    ) -> tuple[float, float, FloatArray]:
        """ln of the symmetric polynomial of the odds, a tilt, and the chance of each number down.

        All odds are multiplied by exp(tilt), which makes the fatal number likely, so that nothing
        underflows. With `marks`, a second column is weighted by their sum over the units down.
        """
        counts, fatal = self._block.counts, self._block.fatal
        tilt = optimize.brentq(
            lambda tilt: special.expit(log_odds + tilt) @ counts - fatal + 0.5,
            -log_odds.max() - 20,
            -log_odds.min() + 20,
            xtol=1e-4,
        )
        up, down = special.expit(-log_odds - tilt), special.expit(log_odds + tilt)
        inputs = np.append(up, down)
        if marks is not None:
            inputs = np.column_stack([inputs, np.append(0 * up, down * marks)])
        (found,) = self._program.run(self._result, int(counts.sum()), inputs[None], _TINY, carry_on)
        scale = float(np.logaddexp(0, log_odds + tilt) @ counts) - fatal * tilt
        return math.log(np.ravel(found[fatal])[0]) + scale, tilt, found
