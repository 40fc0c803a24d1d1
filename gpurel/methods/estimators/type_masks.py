"""Masks for a signature: so many elements of each type fail."""

from functools import partial

import numpy as np

from gpurel.kernels import chance_tables
from gpurel.kernels.experiments.base import Trials
from gpurel.kernels.experiments.states import TypeTrials
from gpurel.methods.estimators.base import Estimator
from gpurel.methods.targets.signature import FIRST_TRIALS, Signature
from gpurel.runs.runner import Runner


class TypeMasks(Estimator[Signature]):
    serves, methods = Signature, ("auto", "exact", "masks")

    def start(self, runner: Runner) -> Trials:
        for_cell = partial(chance_tables.for_types, self.target.type_of)
        cells = [
            TypeTrials(number, make_table=partial(for_cell, cell))
            for number, cell in enumerate(np.ndindex(self.target.shape))
        ]
        # A short first pass leaves no cell empty, if a time limit ends the second.
        runner.run_all(dict.fromkeys(cells, min(FIRST_TRIALS, self.target.trials)))
        return dict.fromkeys(cells, self.target.trials)
