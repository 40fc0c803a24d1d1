"""The kernel headers on NVIDIA GPUs, through CuPy's RawModule.
backend.py shares batches between devices, and device.py launches them on one.
"""
