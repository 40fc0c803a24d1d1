"""Runs experiments on a backend, a batch at a time."""

from gpurel.runs.runner import Progress, Runner

__all__ = ["Progress", "Runner"]
