"""How often a network is down, and for how long.

The names in `__all__` are the public API. Submodules are not, and may change in any release.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from gpurel.model.errors import BackendError, InputError, Interrupted

if TYPE_CHECKING:
    from gpurel.analyses.availability import availability
    from gpurel.analyses.bounds import bounds
    from gpurel.analyses.design_add import design_add
    from gpurel.analyses.design_new import design_new
    from gpurel.analyses.design_place import design_place
    from gpurel.analyses.doctor import doctor
    from gpurel.analyses.estimate import estimate
    from gpurel.analyses.inspect import inspect
    from gpurel.analyses.lifetime import lifetime
    from gpurel.analyses.opening import load
    from gpurel.analyses.redundancy import redundancy
    from gpurel.analyses.result import Comparison, Result
    from gpurel.analyses.reuse import merge, report
    from gpurel.analyses.signature import signature
    from gpurel.analyses.supply import supply
    from gpurel.formulas.estimates import Estimate
    from gpurel.formulas.spectrum import Spectrum

__all__ = [
    "BackendError",
    "Comparison",
    "Estimate",
    "InputError",
    "Interrupted",
    "Result",
    "Spectrum",
    "availability",
    "bounds",
    "design_add",
    "design_new",
    "design_place",
    "doctor",
    "estimate",
    "inspect",
    "lifetime",
    "load",
    "merge",
    "redundancy",
    "report",
    "signature",
    "supply",
]

# Loaded on first use, so that `gpurel --help` does not wait for NumPy.
_HOMES = {
    "Comparison": "gpurel.analyses.result",
    "Estimate": "gpurel.formulas.estimates",
    "Result": "gpurel.analyses.result",
    "Spectrum": "gpurel.formulas.spectrum",
    "availability": "gpurel.analyses.availability",
    "bounds": "gpurel.analyses.bounds",
    "design_add": "gpurel.analyses.design_add",
    "design_new": "gpurel.analyses.design_new",
    "design_place": "gpurel.analyses.design_place",
    "doctor": "gpurel.analyses.doctor",
    "estimate": "gpurel.analyses.estimate",
    "inspect": "gpurel.analyses.inspect",
    "lifetime": "gpurel.analyses.lifetime",
    "load": "gpurel.analyses.opening",
    "merge": "gpurel.analyses.reuse",
    "redundancy": "gpurel.analyses.redundancy",
    "report": "gpurel.analyses.reuse",
    "signature": "gpurel.analyses.signature",
    "supply": "gpurel.analyses.supply",
}


def __getattr__(name: str) -> Any:
    if name == "__version__":
        return import_module("importlib.metadata").version("gpurel")
    if name in _HOMES:
        return getattr(import_module(_HOMES[name]), name)
    raise AttributeError(f"module 'gpurel' has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
