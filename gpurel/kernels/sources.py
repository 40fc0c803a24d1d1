"""The C++ kernels' source, and what Python must know to launch them."""

import re
from functools import cache
from pathlib import Path

import numpy as np

from gpurel.kernels.problem import Problem
from gpurel.kernels.tally import Experiment, Table
from gpurel.model.extension import CPP_FOLDER

CUDA_MODULES = ("plain", "routed", "unequal", "plain_checks", "routed_checks", "labels", "teams")
"""Each is compiled only when one of its kernels is needed."""

LARGEST_SEGMENT = 4096
"""Masks of more elements are drawn a segment at a time: see segments.h."""

_SMALL_ROWS = 32
_SEGMENT_ROWS = 32 * 22
_KERNEL = re.compile(r'^(?:DEFINE_KERNEL\(|extern "C" .* )(\w+)[,(]', re.MULTILINE)
_INCLUDE = re.compile(r'^#include "(.+)"$', re.MULTILINE)


def scratch_rows(problem: Problem, experiment: Experiment) -> int:
    """Words of working memory for each word of trials: see scratch.h and its users."""
    rows = _SMALL_ROWS + problem.element_count + 3 * problem.node_count
    if problem.routes:
        rows += 2 * problem.edge_count
    if experiment.is_unequal:
        rows += 2 + 3 * problem.element_count
    elif experiment.kernel == "masks" and problem.element_count > LARGEST_SEGMENT:
        rows += _SEGMENT_ROWS
    elif experiment.kernel not in ("exact", "masks"):
        rows += problem.element_count + problem.edge_count + problem.node_count
    return rows


def lookup_table(problem: Problem, experiment: Experiment) -> Table:
    """A chance table. For splitting, the ladder and a 0. For enumeration, C(e, k) at [k - 1, e]."""
    if experiment.make_table:
        return experiment.make_table()
    if experiment.kernel == "splitting":
        return np.array([*experiment.ladder, 0], dtype=np.uint64)
    edges, level = problem.element_count, experiment.level
    size = min(level, edges - level) if experiment.kernel == "exact" else 0
    table = np.zeros((size, edges), dtype=np.uint64)
    previous = np.ones(edges, dtype=np.uint64)
    for row in table:
        np.cumsum(previous[:-1], out=row[1:])
        previous = row
    return table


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
