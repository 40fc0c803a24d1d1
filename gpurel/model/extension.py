"""The compiled module, which every layer can do without."""

import hashlib
import re
from functools import cache
from importlib import import_module
from pathlib import Path
from types import ModuleType
from typing import TYPE_CHECKING

from gpurel.model.errors import BackendError

CPP_FOLDER = Path(__file__).parents[1] / "kernels" / "cpp"

# An editor's swap, lock and backup files do not match, and nor does the source that only GPUs run.
_SOURCE = re.compile(r"(?!cuda/|teams/)[a-z0-9_/]+\.(h|cpp)")


if TYPE_CHECKING:
    import _gpurel_native as compiled
else:

    class _LoadedWhenUsed:
        def __getattr__(self, name: str) -> object:
            if isinstance(module := load(), str):
                raise BackendError(module)
            return getattr(module, name)

    compiled = _LoadedWhenUsed()

__all__ = ["CPP_FOLDER", "compiled", "has_extension", "load", "source_digest"]


def has_extension() -> bool:
    return not isinstance(load(), str)


@cache
def load() -> ModuleType | str:
    """The module, or why it cannot be used."""
    try:
        module = import_module("_gpurel_native")
    except ModuleNotFoundError:
        return (
            "gpurel's compiled kernels are not installed. "
            "Install a C++ compiler (g++ or clang++) and Python's headers, then reinstall gpurel."
        )
    except ImportError as error:
        return f"gpurel's compiled kernels do not load: {error}"
    if module.source_digest != source_digest():
        return (
            "The installed kernels were built from other source than this copy of gpurel. "
            "Reinstall it with `pip install .`."
        )
    return module


def source_digest(folder: Path = CPP_FOLDER) -> str:
    """A hash of the C++ source. Its CMakeLists.txt computes the same and builds it in."""
    paths = folder.rglob("*")
    files = (path for path in paths if _SOURCE.fullmatch(path.relative_to(folder).as_posix()))
    digests = sorted(hashlib.sha256(path.read_bytes()).hexdigest() for path in files)
    return hashlib.sha256(";".join(digests).encode()).hexdigest()
