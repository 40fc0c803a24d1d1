"""From tallies to Z_i at every level, and to bounds on any mean over the critical level."""

from gpurel.evidence.levels import Evidence

__all__ = ["Evidence"]
