"""The ways to find Z_i. Each makes a plan: which experiments to run, and how far."""

from gpurel.methods.estimators.enumeration import plan_exact
from gpurel.methods.estimators.masks import plan_masks
from gpurel.methods.estimators.orderings import plan_orderings
from gpurel.methods.estimators.pilot import plan_auto
from gpurel.methods.estimators.rare import plan_rare
from gpurel.methods.targets.levels import Plan, Request
from gpurel.runs.stopping import pursue

PLANNERS = {
    "auto": plan_auto,
    "exact": plan_exact,
    "masks": plan_masks,
    "orderings": plan_orderings,
    "rare": plan_rare,
}

__all__ = ["PLANNERS", "Plan", "Request", "pursue"]
