"""The experiments that a Dask worker keeps, so that their large arrays are sent to it only once."""

from gpurel.kernels.experiments.base import Experiment

# A spectrum's stages all fit, and a worker needs at most this many copies of the network's size.
_SLOT_COUNT = 16


class Slots:
    """One worker's slots. When all are full, the experiment that was used longest ago goes."""

    def __init__(self) -> None:
        self._slots: dict[Experiment, int] = {}
        self._on_the_way: set[Experiment] = set()

    def is_on_the_way(self, experiment: Experiment) -> bool:
        """A task that names it must wait, since it could overtake the task that carries it."""
        return experiment in self._on_the_way

    def take(self, experiment: Experiment) -> tuple[int | None, bool]:
        """Its slot, or None if it is too small to need one, and whether the task must carry it."""
        if experiment.without_arrays() is experiment:
            return None, True
        is_new = experiment not in self._slots
        if not is_new:
            slot = self._slots.pop(experiment)
        elif free := set(range(_SLOT_COUNT)).difference(self._slots.values()):
            slot = min(free)
        else:
            slot = self._slots.pop(next(iter(self._slots)))
        self._slots[experiment] = slot
        self._on_the_way |= {experiment} if is_new else set()
        return slot, is_new

    def settle(self, experiment: Experiment, *, has_answered: bool) -> None:
        """Call it when a task ends. With no answer, the experiment may not have arrived."""
        if experiment in self._on_the_way and not has_answered:
            del self._slots[experiment]
        self._on_the_way.discard(experiment)
