"""The C++ kernels' source, and what Python must know to launch them."""

import hashlib
import re
from pathlib import Path

import numpy as np
import numpy.typing as npt

from gpurel.problem import Problem
from gpurel.tally import Experiment

TRIALS_PER_WORD = 32

_FOLDER = Path(__file__).parent
_SMALL_ROWS = 32
_INCLUDE = re.compile(r'^#include "(.+)"$', re.MULTILINE)


def scratch_rows(problem: Problem, experiment: Experiment) -> int:
    """Words of working memory for each word of trials: see scratch.h and orderings.h."""
    rows = _SMALL_ROWS + problem.element_count + 3 * problem.node_count
    if problem.routes:
        rows += 2 * problem.edge_count
    if experiment.kernel not in ("exact", "masks"):
        rows += problem.element_count + problem.edge_count + problem.node_count
    return rows


def lookup_table(problem: Problem, experiment: Experiment) -> npt.NDArray[np.uint64]:
    """For splitting, the ladder and a 0. For enumeration, C(e, k) at [k - 1, e]."""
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


def cuda_source(is_routed: bool = False) -> str:
    """The GPU kernels as one string, since CuPy's cache ignores what included files contain."""
    joined = {(_FOLDER / "host" / "word.h").resolve()}

    def expand(path: Path) -> str:
        if path in joined:
            return ""
        joined.add(path)
        text = path.read_text(encoding="utf-8").replace("#pragma once\n", "")
        return _INCLUDE.sub(lambda match: expand((path.parent / match[1]).resolve()), text)

    return expand((_FOLDER / "cuda" / ("routed_entry.cu" if is_routed else "entry.cu")).resolve())


def source_digest() -> str:
    """Names the host kernels' source. CMakeLists.txt computes the same and builds it in."""
    files = [*_FOLDER.glob("*.h"), *_FOLDER.glob("host/*.h"), *_FOLDER.glob("host/*.cpp")]
    digests = sorted(hashlib.sha256(path.read_bytes()).hexdigest() for path in files)
    return hashlib.sha256(";".join(digests).encode()).hexdigest()
