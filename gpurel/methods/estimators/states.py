"""Plain masks for a case: each element's state is drawn with its own chance."""

from functools import partial

import numpy as np

from gpurel.formulas.sums import Sums
from gpurel.kernels.populations import group_sizes
from gpurel.kernels.tally import ROWS, WORD, Experiment, Tallies, Tally, Trials
from gpurel.methods.estimators.base import CaseSample, Estimator, Samples
from gpurel.methods.targets.cases import Cases
from gpurel.model.arrays import FloatArray
from gpurel.runs.runner import Runner


class States(Estimator[Cases]):
    serves, methods, kernel = Cases, ("auto", "exact", "masks", "orderings"), "states"

    def start(self, runner: Runner) -> Trials:
        return self.target.masks

    def beside_rare(self, runner: Runner) -> Trials | None:
        """The rare estimator picks the cases that need it."""
        return {} if self.target.open else None

    @staticmethod
    def read(tallies: Tallies, samples: Samples) -> None:
        for key, tally in tallies.items():
            samples.cases[key.level] = CaseSample(key, partial(_sums, key, tally))


def masks_down(tally: Tally) -> int:
    return int(tally.counts[tally.rows_and_columns()[1] == 0].sum())


def _sums(experiment: Experiment, tally: Tally, with_columns: bool, *_: float) -> Sums:
    return group_sums(experiment, tally, with_columns)[0]


def group_sums(experiment: Experiment, tally: Tally, with_columns: bool) -> tuple[Sums, FloatArray]:
    """Also the chance of being down as a lane comes to each stage."""
    stages = max(1, len(experiment.ladder))
    rows, columns = tally.rows_and_columns()
    parts = np.zeros((ROWS, stages + experiment.columns * with_columns))
    rows, columns, counts = (
        each[columns < parts.shape[1]] for each in (rows, columns, tally.counts)
    )
    scales = np.array(experiment.scales or [0])[np.minimum(columns, stages - 1)]
    parts[rows, columns] = np.ldexp(counts.astype(np.float64) / tally.trials, -scales)
    arriving, parts = np.append(1, parts[:, : stages - 1].sum(axis=0)), parts[:, stages - 1 :]
    values = parts.sum(axis=0)
    sizes = group_sizes(tally.spans, max(WORD, experiment.unit), ROWS)
    deviations = parts - np.outer(sizes / sizes.sum(), values)
    rooms = np.array([values, np.maximum(0, 1 - values)]) / tally.trials
    return Sums(values, deviations, rooms, int(np.count_nonzero(sizes))), arriving
