"""Three backends that give the same counts, and the choice between them."""

from gpurel.backends.base import Backend
from gpurel.backends.choice import NAMES, Placement, open_backend, open_named, parse_placement

__all__ = ["NAMES", "Backend", "Placement", "open_backend", "open_named", "parse_placement"]
