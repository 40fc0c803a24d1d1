"""What the rest of gpurel asks of a backend."""

from typing import Protocol

from gpurel.arrays import IntArray
from gpurel.tally import Experiment


class Backend(Protocol):
    """Runs trials on one problem. Counts depend on the seed and the trial numbers alone."""

    name: str

    def describe(self) -> str:
        """The hardware in use, in a few words."""

    def smallest_batch(self) -> int:
        """The fewest trials that keep it busy."""

    def count(self, experiment: Experiment, seed: int, trials: range) -> IntArray:
        """Run these trials, in bounded memory however many they are."""

    def close(self) -> None:
        """Give back its threads and memory."""
