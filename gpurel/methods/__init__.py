"""The ways to find Z_i. Each makes a plan: which experiments to run, and how far."""

from gpurel.methods.auto import plan_auto
from gpurel.methods.exact import plan_exact
from gpurel.methods.masks import plan_masks
from gpurel.methods.orderings import plan_orderings
from gpurel.methods.plan import Plan, Request
from gpurel.methods.pursuit import pursue
from gpurel.methods.rare import plan_rare

PLANNERS = {
    "auto": plan_auto,
    "exact": plan_exact,
    "masks": plan_masks,
    "orderings": plan_orderings,
    "rare": plan_rare,
}

__all__ = ["PLANNERS", "Plan", "Request", "pursue"]
