"""A user's own function as the criterion. Only its name is kept here, so that it can be saved."""

from gpurel.model.criteria.base import Criterion
from gpurel.model.errors import InputError
from gpurel.model.network import Network

STANDS_ALONE = "`is_up` is the whole criterion. Only `fail`, `perfect` and `directed` go with it."


class UsersFunction(Criterion):
    option, is_opaque = "is_up", True

    @classmethod
    def parse_setting(cls, value: object, network: Network) -> str:
        if not callable(value):
            raise InputError(f"`is_up` is {value!r}, which is not a function.")
        return getattr(value, "__qualname__", type(value).__qualname__)

    @classmethod
    def cost_for_an_edge(cls, limit: int) -> float:
        return 20

    def contradiction(self, network: Network) -> str | None:
        is_alone = not (self.lost_nodes or self.terminals or self.sources)
        return super().contradiction(network) if is_alone else STANDS_ALONE

    def describe(self) -> str:
        return f"{self.setting} says so"

    def why_down(self, network: Network) -> str:
        return f"{self.describe()}. It should return True where the network is up."
