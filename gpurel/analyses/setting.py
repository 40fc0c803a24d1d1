"""A network under a criterion: its problem, and what is known of it before any trial."""

from collections.abc import Callable
from functools import cached_property

from gpurel.backends.fallback import NumpyBackend
from gpurel.kernels.encoding import encode
from gpurel.kernels.tally import Experiment
from gpurel.methods.structure.first_levels import FirstLevels, first_levels
from gpurel.methods.structure.smallest_separator import smallest_separator
from gpurel.model.criteria.base import Criterion
from gpurel.model.criteria.diagnosis import how_split, way_to_join
from gpurel.model.network import Network
from gpurel.model.options import IsUp
from gpurel.model.words import listed
from gpurel.readers.rate_cells import RATE_COLUMNS


class Setting:
    def __init__(self, network: Network, criterion: Criterion, is_up: IsUp | None = None) -> None:
        self._network, self._criterion = network, criterion
        self.problem = encode(network, criterion, is_up)

    def summary(self) -> dict[str, int]:
        extra = (
            {} if self._criterion.element == "edge" else {"elements": self.problem.element_count}
        )
        return self._network.summary() | extra

    @cached_property
    def open_levels(self) -> range:
        """The levels that need trials. Z_i is 0 below them and 1 above them."""
        size, needed = self.problem.element_count, self.problem.nodes_needed
        never_down = range(size + 1, size + 1)
        if self._criterion.is_about_all_nodes:
            if self._network.component_sizes.max() < needed:
                return range(0)
            # It takes needed - 1 working edges to join that many nodes.
            return never_down if needed == 1 else range(1, size - needed + 2)
        if needed == 0:
            return never_down
        backend = NumpyBackend(self.problem)
        with_none, with_all = (
            backend.count(Experiment("exact", i), 0, range(1))[0] for i in (0, size)
        )
        return range(0) if with_none else range(1, size) if with_all else never_down

    def first_levels(self, watch: Callable[[], None]) -> FirstLevels:
        if not 0 < self.open_levels.stop <= self.problem.element_count:
            return FirstLevels(self.open_levels.start)
        if self._criterion.is_about_all_nodes:
            return first_levels(self._network, self.problem.nodes_needed, watch)
        return FirstLevels() if self.problem.is_up else smallest_separator(self.problem, watch)

    def notices(self) -> tuple[str, ...]:
        series = (
            "The series column makes some links several elements in a row. "
            f"{self.problem.element_count:,} elements can fail in all."
        )
        rate_columns = [name for name in RATE_COLUMNS if name in self._network.columns]
        own_rates = (
            f"`estimate` treats all elements as identical, and ignores {listed(rate_columns)}. "
            "For elements with rates of their own, use `gpurel availability`."
        )
        return (
            *self._network.notices,
            *[series] * self._criterion.series,
            *[own_rates] * bool(rate_columns),
            *self.criterion_notices(),
        )

    def criterion_notices(self) -> list[str]:
        network, sizes = self._network, self._network.component_sizes
        is_down = self.open_levels.stop == 0
        if self.open_levels.start > self.problem.element_count:
            return ["The network meets this criterion whatever fails, so it is never down."]
        if not self._criterion.is_about_all_nodes:
            unmet = "The network does not meet this criterion even with no failure, so Z_0 = 1."
            return [f"{unmet} {self._criterion.why_down(network)}"] if is_down else []
        split = how_split(network)
        if is_down:
            return [
                f"{split} So Z_0 = 1: it is down even with no failure. {way_to_join(network)} "
                "To study the largest part alone, give --largest-component."
            ]
        return [f"{split} The others count as lost."] if len(sizes) > 1 else []
