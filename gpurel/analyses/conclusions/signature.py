"""The rows of a survival signature."""

import math
from typing import Any

import numpy as np

from gpurel.analyses.conclusions.conclusion import Conclusion, shortfall
from gpurel.formulas.intervals import clopper_pearson
from gpurel.kernels.experiments.catalogue import read_samples
from gpurel.records.record import Record


def conclude_signature(record: Record) -> Conclusion:
    types, sizes, down_counts = (
        record.details["types"],
        record.details["sizes"],
        record.details["down_counts"],
    )
    cells = list(np.ndindex(*(size + 1 for size in sizes)))
    states = [math.prod(map(math.comb, sizes, cell)) for cell in cells]
    down, tried = np.zeros((2, len(cells)), dtype=np.int64)
    for level, sample in read_samples(record.tallies).masks.items():
        down[level], tried[level] = sample
    is_exact = (np.array([count == 1 for count in states]) & (tried > 0)) | bool(down_counts)
    values = (tried - down) / np.maximum(tried, 1)
    if down_counts:
        values = np.array([(n - y) / n for n, y in zip(states, down_counts, strict=True)])
        tried[:] = 1
    ends = np.where(is_exact, values, clopper_pearson(tried - down, tried, record.confidence))
    rows: list[dict[str, Any]] = [
        {
            "working": {
                name: size - failed for name, size, failed in zip(types, sizes, cell, strict=True)
            },
            "probability": {"value": value if count else None, "low": low, "high": high},
        }
        for cell, count, value, low, high in zip(
            cells, tried, values.tolist(), *ends.tolist(), strict=True
        )
    ]
    doubts = shortfall(record, None, "the signature")
    method = "exact" if down_counts else "masks"
    return Conclusion({"signature": rows[::-1]}, doubts, not doubts, method=method)
