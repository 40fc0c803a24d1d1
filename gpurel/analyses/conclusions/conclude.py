"""From any record to a result."""

import math
import time
from collections.abc import Callable
from typing import Any

from gpurel.analyses.conclusions.answer import Answer
from gpurel.analyses.conclusions.availability import answer_availability
from gpurel.analyses.conclusions.bounds import answer_bounds
from gpurel.analyses.conclusions.lifetime import answer_lifetime
from gpurel.analyses.conclusions.spectrum import answer_spectrum
from gpurel.analyses.result import Result, Run
from gpurel.formulas.support import with_marks
from gpurel.methods.targets.signature import answer_signature
from gpurel.model.ending import Ending
from gpurel.model.notices import Notices
from gpurel.records.computed import answer_computed
from gpurel.records.record import Record

_ANSWERS: dict[str, Callable[[Any], Answer]] = {
    "estimate": answer_spectrum,
    "availability": answer_availability,
    "bounds": answer_bounds,
    "lifetime": answer_lifetime,
    "design": answer_computed,
    "redundancy": answer_computed,
    "signature": answer_signature,
}


def conclude(
    record: Record, backend: str, hardware: str, started: float, notices: Notices
) -> Result:
    """`started` is on the clock of time.perf_counter."""
    answer = _ANSWERS[record.command](record)
    notices.extend(answer.notices)
    run = Run(
        backend=backend,
        hardware=hardware,
        method=answer.method or record.method,
        seed=record.seeds[0] if len(record.seeds) == 1 else None,
        trials=record.trials,
        confidence=record.confidence,
        seconds=time.perf_counter() - started,
        converged=answer.converged,
        partial=record.ending == Ending.INTERRUPTED,
        precision=record.precision,
        precision_reached=None if answer.reached == math.inf else answer.reached,
    )
    return Result(
        network=record.network,
        run=run,
        notices=tuple(notices.texts),
        _record=record,
        **with_marks(answer.parts),
    )
