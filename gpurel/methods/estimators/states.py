"""Plain masks for a case: each element's state is drawn with its own chance."""

from gpurel.kernels.experiments.base import Trials
from gpurel.methods.estimators.base import Estimator
from gpurel.methods.targets.cases import Cases
from gpurel.runs.runner import Runner


class States(Estimator[Cases]):
    serves, methods = Cases, ("auto", "exact", "masks", "orderings")

    def start(self, runner: Runner) -> Trials:
        return self.target.masks

    def beside_rare(self, runner: Runner) -> Trials | None:
        """The rare estimator picks the cases that need it."""
        return {} if self.target.open else None
