"""When the network counts as up."""

from dataclasses import dataclass

from gpurel.errors import InputError
from gpurel.network import Network
from gpurel.options import exact_number, whole_number


@dataclass(frozen=True)
class Criterion:
    """Up while the largest component has all the nodes but `lost_nodes`."""

    lost_nodes: int = 0

    def nodes_needed(self, network: Network) -> int:
        return max(1, network.node_count - self.lost_nodes)

    def open_levels(self, network: Network) -> range:
        """The levels that need trials. Z_i is 0 below them and 1 above them."""
        needed = self.nodes_needed(network)
        if network.component_sizes.max() < needed:
            return range(0)
        if needed == 1:
            return range(network.edge_count + 1, network.edge_count + 1)
        # It takes needed - 1 working edges to join that many nodes.
        return range(1, network.edge_count - needed + 2)

    def can_change(self, network: Network) -> bool:
        """Whether the network is up with no failures, and down with no edges."""
        return 1 < self.nodes_needed(network) <= network.component_sizes.max()

    def notices(self, network: Network) -> list[str]:
        sizes, levels = network.component_sizes, self.open_levels(network)
        split = (
            f"The network starts out split into {len(sizes):,} components; "
            f"the largest has {sizes.max():,} of its {network.node_count:,} nodes."
        )
        if levels.stop == 0:
            return [
                f"{split} So Z_0 = 1: it is down even with no failure. "
                "To study that part alone, give --largest-component."
            ]
        if self.nodes_needed(network) == 1:
            return ["One node is enough under this criterion, so the network is never down."]
        return [f"{split} The others count as lost."] if len(sizes) > 1 else []


def parse_criterion(network: Network, *, lost_nodes: object) -> Criterion:
    """`lost_nodes` is a number, or a share of the nodes such as "1%", which rounds down."""
    if isinstance(lost_nodes, str) and lost_nodes.strip().endswith("%"):
        percent = exact_number(lost_nodes.strip().removesuffix("%"), "--lost-nodes")
        if not 0 <= percent <= 100:
            raise InputError(f"--lost-nodes is {lost_nodes}, but it must be from 0% to 100%.")
        return Criterion(int(percent * network.node_count / 100))
    return Criterion(
        whole_number(0 if lost_nodes is None else lost_nodes, "--lost-nodes", 0, 2**53)
    )
