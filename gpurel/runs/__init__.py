"""Runs experiments on a backend, a batch at a time."""

from gpurel.runs.runner import Progress, Runner, seconds_per_trial

__all__ = ["Progress", "Runner", "seconds_per_trial"]
