"""What the rest of gpurel asks of a backend."""

from typing import Protocol

from gpurel.kernels.tally import Experiment
from gpurel.model.arrays import IntArray
from gpurel.model.ending import Watch, carry_on


class Backend(Protocol):
    """Runs trials on one problem. Counts depend on the seed and the trial numbers alone."""

    name: str

    def describe(self) -> str:
        """The hardware in use, in a few words."""

    def smallest_batch(self, experiment: Experiment) -> int:
        """The fewest trials that keep it busy."""

    def count(
        self, experiment: Experiment, seed: int, trials: range, watch: Watch = carry_on
    ) -> IntArray:
        """Run these trials. Only the counts, laid out by Experiment.no_counts, grow with them."""

    def close(self) -> None:
        """Give back its threads and memory."""
