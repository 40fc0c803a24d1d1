"""The smallest cuts and the levels that matter, in a line or two."""

from collections.abc import Mapping

from gpurel.formulas.estimates import Estimate
from gpurel.model.words import counted
from gpurel.output.numbers import number
from gpurel.records.results import ResultData

_SHARE_NAMED = 0.9


def limit_lines(result: ResultData) -> list[str]:
    limits = result.limits
    sentences = []
    if limits:
        cuts = smallest_cuts(limits, result._record.criterion.element)
        sentences.append(f"Smallest cut{'s' * ('cut_count' in limits)}: {cuts}.")
    if result.unavailability_by_level:
        sentences.append(_main_levels(result.unavailability_by_level))
    lines = [" ".join(sentences)] if sentences else []
    if "mean_up_time" in limits:
        up, down = _figure(limits["mean_up_time"]), _figure(limits["mean_down_time"])
        lines.append(f"From the smallest cuts alone: mean up {up} h, mean down {down} h.")
    return lines


def smallest_cuts(limits: Mapping[str, Estimate], element: str) -> str:
    size = limits["smallest_cut"]
    if "cut_count" not in limits:
        return f"{size.low:,} to {size.high:,} {element}s"
    return f"{_figure(limits['cut_count'])} of {counted(int(size.value), element)}"


def _main_levels(shares: Mapping[int, float]) -> str:
    levels, total = [], 0.0
    for level in sorted(shares, key=lambda level: -shares[level]):
        if total < _SHARE_NAMED:
            levels.append(level)
            total += shares[level]
    span = f"{min(levels):,} to {max(levels):,}" if len(levels) > 1 else f"{levels[0]:,}"
    return f"{total:.0%} of downtime is at i = {span}."


def _figure(estimate: Estimate) -> str:
    if estimate.low == estimate.high:
        is_count = isinstance(estimate.value, int) and estimate.value < 10**7
        return f"{estimate.value:,}" if is_count else number(estimate.value)
    if estimate.high > 1.5 * estimate.low:
        return f"{number(estimate.low, 2)} to {number(estimate.high, 2)}"
    return f"about {number(estimate.value, 3)}"
