"""Runs experiments a batch at a time, here or on a cluster, and keeps what has been counted."""

from gpurel.runs.local import LocalSource, seconds_per_trial
from gpurel.runs.runner import Progress, Runner

__all__ = ["LocalSource", "Progress", "Runner", "seconds_per_trial"]
