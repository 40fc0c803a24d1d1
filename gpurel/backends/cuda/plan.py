"""What masks on a network would take of a GPU, worked out with none present."""

from typing import NamedTuple

from gpurel.backends.cuda import pace, teams
from gpurel.backends.cuda.device import SHARE_OF_FREE_MEMORY
from gpurel.kernels.experiments.masks import MaskTrials
from gpurel.kernels.patches import TEAM, cut_into_patches, suits_teams, team_rows
from gpurel.kernels.problem import Problem
from gpurel.kernels.tally import WORD
from gpurel.model.errors import InputError

_MASKS = MaskTrials(0)


class MemoryPlan(NamedTuple):
    batch_size: int
    tile_size: int
    """The masks of a batch that are on the device at once."""
    threads: int
    device_bytes: int
    network_bytes: int
    """The part of those that does not grow with the tile."""


def plan_masks(problem: Problem, free_bytes: float) -> MemoryPlan:
    fixed = problem.edges.nbytes + problem.rule.nbytes
    rows, most, threads_each = _MASKS.scratch_rows(problem), pace.MOST_WORDS, 1
    if suits_teams(problem, _MASKS):
        fixed += cut_into_patches(problem).nbytes
        rows, most, threads_each = team_rows(problem, _MASKS), teams.words_in_a_tile(problem), TEAM
    tile = min(most, int((free_bytes - fixed) * SHARE_OF_FREE_MEMORY) // (4 * rows))
    if tile < 1:
        least = fixed + 4 * rows / SHARE_OF_FREE_MEMORY
        raise InputError(
            f"--device-memory is {free_bytes / 1e6:.3g} MB, but this network needs at least "
            f"{least / 1e6:.3g} MB."
        )
    batch = teams.words_in_a_batch(tile)
    return MemoryPlan(
        batch * WORD, tile * WORD, tile * threads_each, fixed + 4 * rows * tile, fixed
    )
