"""What a network would take of a GPU, worked out with none present."""

from collections.abc import Iterable
from typing import NamedTuple

from gpurel.backends.cuda import pace, teams
from gpurel.backends.cuda.device import SHARE_OF_FREE_MEMORY
from gpurel.backends.machine import MOST_BYTES_FROM_A_GPU
from gpurel.kernels.chance_tables import room_for_all_islands
from gpurel.kernels.experiments.base import Experiment
from gpurel.kernels.experiments.contraction.marks import Labelling
from gpurel.kernels.experiments.kernel import KernelExperiment
from gpurel.kernels.experiments.masks import MaskTrials
from gpurel.kernels.patches import TEAM, cut_into_patches, suits_teams, team_rows
from gpurel.kernels.problem import Problem
from gpurel.kernels.tally import WORD
from gpurel.model.errors import InputError

_MASKS = MaskTrials(0)
# For each edge and node, the network, its patches and a table of chances take about this much.
_BYTES_FOR_AN_EDGE = 48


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


def memory_for(problem: Problem, experiments: Iterable[Experiment]) -> tuple[int, int]:
    """The free bytes that let these run in whole tiles, and the fewest that let them run at all."""
    fixed = problem.rule.nbytes + _BYTES_FOR_AN_EDGE * (problem.edge_count + problem.node_count)
    enough = least = 0.0
    for experiment in experiments:
        labels = Labelling(0, room_for_all_islands(problem, 0))
        kernel = experiment if isinstance(experiment, KernelExperiment) else labels
        rows, words = kernel.scratch_rows(problem), pace.MOST_WORDS
        if suits_teams(problem, kernel):
            rows, words = team_rows(problem, kernel), teams.words_in_a_tile(problem)
        counts = 8 * kernel.count_width(problem.element_count)
        if kernel.counts_each_unit:
            counts = min(counts * words * WORD // kernel.unit, MOST_BYTES_FROM_A_GPU)
        scratch = 4 * rows / SHARE_OF_FREE_MEMORY
        enough = max(enough, fixed + counts + scratch * words)
        least = max(least, fixed + counts + scratch * -(-kernel.unit // WORD))
    return int(enough), int(least)
