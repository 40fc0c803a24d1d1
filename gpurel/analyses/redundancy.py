"""Blocks in series, each k-of-n hot or cold standby."""

import math
from collections.abc import Iterator, Mapping
from typing import Any, Unpack

from gpurel.analyses.delivery import delivered
from gpurel.analyses.session import Session
from gpurel.analyses.standby.block import Block, Solution
from gpurel.analyses.standby.cold import slowness, solve_cold
from gpurel.analyses.standby.hot import solve_hot
from gpurel.analyses.standby.reading import read_system
from gpurel.analyses.standby.series import indices_in_series
from gpurel.model.argument_types import FileName
from gpurel.model.option_groups import OutputOptions
from gpurel.model.words import listed
from gpurel.records.record import Details, Record
from gpurel.records.results import ResultData

_SLOW = 0.05
_FAR_APART = math.log(1.25)


@delivered
def redundancy(
    system: FileName | Mapping[str, Any], **options: Unpack[OutputOptions]
) -> ResultData:
    """Availability and mean times of redundant blocks in series, with any repair law.

    Parameters
    ----------
    system : path, or dict
        A TOML file of `[[block]]` and `[[block.unit]]` tables, or the same as dicts and lists.
        docs/reference/blocks.md has the keys.
    output, plot, quiet
        As in `estimate`.

    Returns
    -------
    Result
        It has the system's `indices`, and `blocks`.

    Examples
    --------
    >>> pair = {"standby": "hot", "needed": 1, "unit": [{"count": 2, "mtbf": 10, "mttr": 1}]}
    >>> round(redundancy({"block": [pair]}, quiet=True).indices["mean_up_time"].value, 9)
    60.0
    """
    session = Session("redundancy", {"system": system, **options})
    blocks = read_system(system)
    with session.begin():
        solved = {b: (solve_cold if _has_cold_spares(b) else solve_hot)(b) for b in blocks}
        is_exact = not any(any(solution.doubt) for solution in solved.values())
        found = {
            "indices": _indices(*solved.values()),
            "blocks": [_row(block, solution) for block, solution in solved.items()],
        }
        method = "exact" if is_exact else "approximate"
        details, notices = Details(defaults={}, found=found, sample_size=0), tuple(_notices(solved))
        return session.finish(
            Record(command="redundancy", method=method, notices=notices, details=details)
        )


def _has_cold_spares(block: Block) -> bool:
    return block.standby == "cold" and block.fatal > 1


def _indices(*solutions: Solution) -> dict[str, Any]:
    return {name: index.to_dict() for name, index in indices_in_series(solutions).items()}


def _row(block: Block, solution: Solution) -> dict[str, Any]:
    upper, lower = (
        math.exp(log) if log < 700 else None for log in (solution.log_upper, solution.log_lower)
    )
    return {
        "name": block.name,
        "standby": block.standby,
        "units": len(block.kind_of),
        "needed": block.needed,
        "exact": not any(solution.doubt),
        "indices": _indices(solution),
        "trajectory_upper": upper,
        "trajectory_lower": lower,
    }


def _notices(solved: Mapping[Block, Solution]) -> Iterator[str]:
    rough = [block for block, solution in solved.items() if any(solution.doubt)]
    apart = [b for b, s in solved.items() if s.log_upper - s.log_lower > _FAR_APART]
    texts = {
        "The indices of {} are approximate, as for any cold standby of unequal units. Their ends "
        "show the likely error, and are not a confidence interval.": rough,
        "Repair is too slow in {} for that approximation to hold.": [
            block for block in rough if slowness(block) > _SLOW
        ],
        "The units of {} can fail in too many orders to sum, so the trajectory values use their "
        "average.": [block for block in rough if not solved[block].are_trajectories_exact],
        "Repair is too slow in {} for the trajectory values to be close. The indices are exact.": [
            block for block in apart if block not in rough
        ],
    }
    for text, blocks in texts.items():
        if blocks:
            yield text.format(listed([block.name for block in blocks]))
    if any(solution.logs.down < -700 for solution in solved.values()):
        yield "An unavailability below 1e-308 is given as 0, and its mean up time as unbounded."
