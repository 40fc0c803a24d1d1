"""Runs tiles with a block of threads for each word of trials: see kernels/cpp/teams/."""

from collections.abc import Callable
from functools import cached_property
from itertools import count
from typing import Any

import numpy as np

from gpurel.backends.cuda import pace
from gpurel.backends.cuda.device import Device
from gpurel.backends.cuda.job import DeviceJob, words_in
from gpurel.kernels.experiments.kernel import UnequalExperiment
from gpurel.kernels.patches import TEAM, Patches, team_rows
from gpurel.kernels.problem import Problem

# A launch takes a tile over the network at least once. These keep that short, and a GPU full.
_MOST_EDGE_WORDS = 2**27
_USUAL_WORDS = 512
# Steps for each team, which bound its chain of loads, and for all, which bound a launch's time.
_MOST_FUEL = 4096
_FUEL_OF_A_LAUNCH = 2**24

_ELEMENTS_TO_A_THREAD, _WORDS_TO_A_THREAD = 4, 128


def words_in_a_tile(problem: Problem) -> int:
    """Where memory allows."""
    return min(pace.MOST_WORDS, max(_USUAL_WORDS, _MOST_EDGE_WORDS // problem.edge_count))


def words_in_a_batch(tile: int) -> int:
    return tile * -(-pace.FEWEST_WORDS // tile)


class Teams:
    def __init__(self, device: Device, patches: Callable[[], Patches]) -> None:
        self._device, self._patches = device, patches

    def run_tile(self, job: DeviceJob) -> None:
        device, experiment, patches = self._device, job.experiment, self._uploaded
        unfinished, rows = device.zeros(1, np.uint32), team_rows(device.problem, experiment)
        left = max(1, job.words_left)
        most = device.reserve(rows, min(left, words_in_a_tile(device.problem)), lambda n: max(1, n))
        # Tiles of one size leave no small one at the end.
        if not (trials := job.take(-(-left // -(-left // most)))):
            return
        words, task = words_in(trials), device.task(trials, experiment.argument)
        assert experiment.team_kernel is not None
        kind = experiment.team_kernel
        if isinstance(experiment, UnequalExperiment):
            blocks = -(-device.problem.element_count // (TEAM * _ELEMENTS_TO_A_THREAD))
            blocks *= -(-words // _WORDS_TO_A_THREAD)
            order = *map(np.uint32, (rows, words, kind)), patches["indices"]
            device.launch("draw_for_teams", blocks, TEAM, *task, device.scratch, *order)
        fuel = min(_MOST_FUEL, _FUEL_OF_A_LAUNCH // words)
        for turn in count(1):
            memory = device.scratch, np.uint32(rows), device.counts
            order = *map(np.uint32, (kind, turn, fuel)), unfinished
            device.launch("run_teams", words, TEAM, *task, *memory, *order, *patches.values())
            device.wait()
            if device.download(unfinished)[0] != turn:
                return

    @cached_property
    def _uploaded(self) -> dict[str, Any]:
        """In the order of the kernel's parameters."""
        patches, upload = self._patches(), self._device.upload
        return {
            "list": upload(patches.starts),
            "count": np.uint32(len(patches.starts) - 1),
            "root": np.uint32(patches.root),
            "ends": upload(patches.ends),
            "links": upload(patches.links),
            "indices": np.uint64(0) if patches.indices is None else upload(patches.indices),
            "halos": upload(patches.halos),
            "originals": upload(patches.originals),
        }
