"""The kernel headers on NVIDIA GPUs, through CuPy's RawModule."""

from gpurel.backends.cuda.backend import CudaBackend

__all__ = ["CudaBackend"]
