"""The rare estimator for a spectrum, where all nodes must be connected."""

from gpurel.kernels.experiments.base import Trials
from gpurel.kernels.experiments.last_cuts import CUTS
from gpurel.methods.estimators.base import Estimator
from gpurel.methods.targets.levels import SpectrumTarget
from gpurel.runs.cost import total_cost
from gpurel.runs.runner import Runner


class LastCuts(Estimator[SpectrumTarget]):
    serves, methods = SpectrumTarget, ("rare",)

    def suits(self) -> bool:
        return self.target.needs_all_nodes

    def cost(self) -> float:
        return self.target.cost_to_aim(total_cost(self._first(), self.target.workload))

    def start(self, runner: Runner) -> Trials:
        return self._first()

    def _first(self) -> Trials:
        is_open = self.target.levels.to_find(for_indices=True)
        return {CUTS: self.target.first_trials(CUTS)} if is_open else {}
