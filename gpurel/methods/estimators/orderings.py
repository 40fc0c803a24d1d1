"""Random orders of failure. Each trial tells about every level."""

from gpurel.kernels.tally import ORDERINGS, Tallies, Trials
from gpurel.methods.estimators.base import Estimator, Samples
from gpurel.methods.targets.levels import SpectrumTarget
from gpurel.runs.cost import total_cost
from gpurel.runs.runner import Runner


class Orderings(Estimator[SpectrumTarget]):
    serves, methods, kernel = SpectrumTarget, ("orderings",), "orderings"

    def cost(self) -> float:
        return self.target.cost_to_aim(total_cost(self._first(), self.target.workload))

    def start(self, runner: Runner) -> Trials:
        return self._first()

    @staticmethod
    def read(tallies: Tallies, samples: Samples) -> None:
        samples.orderings = tallies[ORDERINGS].counts

    def _first(self) -> Trials:
        return {ORDERINGS: self.target.first_trials(ORDERINGS)} if self.target.levels.open else {}
