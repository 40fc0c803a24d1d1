"""The C++ source that a GPU compiles."""

import re
from functools import cache
from pathlib import Path

from gpurel.model.extension import CPP_FOLDER

CUDA_MODULES = ("plain", "routed", "unequal", "plain_checks", "routed_checks", "labels", "teams")
"""Each is compiled only when one of its kernels is needed."""

_KERNEL = re.compile(r'^(?:DEFINE_KERNEL\(|extern "C" .* )(\w+)[,(]', re.MULTILINE)
_INCLUDE = re.compile(r'^#include "(.+)"$', re.MULTILINE)


def cuda_module(kernel: str) -> str:
    """The one of CUDA_MODULES that has this kernel."""
    return next(name for name in CUDA_MODULES if kernel in cuda_kernels(name))


@cache
def cuda_kernels(module: str) -> list[str]:
    return _KERNEL.findall(cuda_source(module))


@cache
def cuda_source(module: str = "plain") -> str:
    """Its kernels as one string, since CuPy's cache ignores what included files contain."""
    joined = {path.resolve() for path in CPP_FOLDER.glob("host/*.h")}

    def expand(path: Path) -> str:
        if path in joined:
            return ""
        joined.add(path)
        text = path.read_text(encoding="utf-8").replace("#pragma once\n", "")
        return _INCLUDE.sub(lambda match: expand((path.parent / match[1]).resolve()), text)

    return expand((CPP_FOLDER / "cuda" / f"{module}.cu").resolve())
