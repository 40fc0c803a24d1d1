"""Random orders of failure. Each trial tells about every level."""

from gpurel.kernels.tally import ORDERINGS
from gpurel.methods.targets.levels import Plan, Request


def plan_orderings(request: Request) -> Plan:
    return Plan(
        request, {ORDERINGS: request.first_trials(ORDERINGS)} if request.open_levels else {}
    )
