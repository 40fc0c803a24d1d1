"""From any record to a result."""

import math
import time
from dataclasses import replace

from gpurel.analyses.conclusions.availability import conclude_availability
from gpurel.analyses.conclusions.bounds import conclude_bounds
from gpurel.analyses.conclusions.conclusion import Conclusion
from gpurel.analyses.conclusions.lifetime import conclude_lifetime
from gpurel.analyses.conclusions.signature import conclude_signature
from gpurel.analyses.conclusions.spectrum import conclude_spectrum
from gpurel.analyses.conclusions.supply import conclude_supply
from gpurel.formulas.estimates import Estimate, with_marks
from gpurel.model.ending import Ending
from gpurel.model.notices import Notices
from gpurel.records.record import Record
from gpurel.records.results import ResultData, Run


def _as_it_was_found(record: Record) -> Conclusion:
    found = record.details["found"]
    indices = {name: Estimate._from_dict(ends) for name, ends in found.get("indices", {}).items()}
    is_whole = record.ending in (Ending.DONE, Ending.SAVED)
    notices = [] if is_whole else ["The search was cut short, so this is the best found so far."]
    return Conclusion(found | {"indices": indices}, notices, is_whole)


_BY_COMMAND = {
    "estimate": conclude_spectrum,
    "availability": conclude_availability,
    "supply": conclude_supply,
    "bounds": conclude_bounds,
    "lifetime": conclude_lifetime,
    "design": _as_it_was_found,
    "redundancy": _as_it_was_found,
    "signature": conclude_signature,
}


def conclude(
    record: Record, backend: str, hardware: str, started: float, notices: Notices
) -> ResultData:
    """`started` is on the clock of time.perf_counter."""
    found = _BY_COMMAND[record.command](record)
    notices.extend(found.notices)
    used = {key: tally for key, tally in record.tallies.items() if key not in found.left_out}
    run = Run(
        backend=backend,
        hardware=hardware,
        method=found.method or record.method,
        seed=record.seeds[0] if len(record.seeds) == 1 else None,
        trials=replace(record, tallies=used).trials,
        confidence=record.confidence,
        seconds=time.perf_counter() - started,
        converged=found.converged,
        partial=record.ending == Ending.INTERRUPTED,
        precision=record.precision,
        precision_reached=None if found.reached == math.inf else found.reached,
    )
    return ResultData(
        network=record.network,
        run=run,
        notices=tuple(notices.texts),
        _record=record,
        **with_marks(found.parts),
    )
