"""Random orders of failure. Each trial tells about every level."""

from gpurel.methods.plan import Plan, Request
from gpurel.tally import ORDERINGS


def plan_orderings(request: Request) -> Plan:
    return Plan(
        request, {ORDERINGS: request.first_trials(ORDERINGS)} if request.open_levels else {}
    )
