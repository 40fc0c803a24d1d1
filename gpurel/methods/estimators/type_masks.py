"""Masks for a signature: so many elements of each type fail. A level is a cell's flat index."""

from functools import partial

import numpy as np

from gpurel.kernels import chance_tables
from gpurel.kernels.tally import Experiment, Tallies, Trials
from gpurel.methods.estimators.base import Estimator, Samples, down_by_level
from gpurel.methods.targets.signature import FIRST_TRIALS, Signature
from gpurel.runs.runner import Runner


class TypeMasks(Estimator[Signature]):
    serves, methods, kernel = Signature, ("auto", "exact", "masks"), "types"

    def start(self, runner: Runner) -> Trials:
        for_cell = partial(chance_tables.for_types, self.target.type_of)
        cells = [
            Experiment("types", level, make_table=partial(for_cell, cell))
            for level, cell in enumerate(np.ndindex(self.target.shape))
        ]
        # A short first pass leaves no cell empty, if a time limit ends the second.
        runner.run_all(dict.fromkeys(cells, min(FIRST_TRIALS, self.target.trials)))
        return dict.fromkeys(cells, self.target.trials)

    @staticmethod
    def read(tallies: Tallies, samples: Samples) -> None:
        samples.masks = down_by_level(tallies)
