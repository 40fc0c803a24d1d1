"""Finds every experiment that is a kernel, so that a new one cannot escape the shared tests."""

import gpurel.kernels.experiments.catalogue  # noqa: F401 (It imports every kind.)
from gpurel.kernels.experiments.kernel import KernelExperiment


def descendants(kind):
    return [each for child in kind.__subclasses__() for each in (child, *descendants(child))]


KERNEL_KINDS = [kind for kind in descendants(KernelExperiment) if "kernel" in vars(kind)]
