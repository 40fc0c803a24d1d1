"""Random orders of failure. Each trial tells about every level."""

from gpurel.kernels.experiments.base import Trials
from gpurel.kernels.experiments.orderings import ORDERINGS
from gpurel.methods.estimators.base import Estimator
from gpurel.methods.targets.levels import SpectrumTarget
from gpurel.runs.cost import total_cost
from gpurel.runs.runner import Runner


class Orderings(Estimator[SpectrumTarget]):
    serves, methods = SpectrumTarget, ("orderings",)

    def cost(self) -> float:
        return self.target.cost_to_aim(total_cost(self._first(), self.target.workload))

    def start(self, runner: Runner) -> Trials:
        return self._first()

    def _first(self) -> Trials:
        return {ORDERINGS: self.target.first_trials(ORDERINGS)} if self.target.levels.open else {}
