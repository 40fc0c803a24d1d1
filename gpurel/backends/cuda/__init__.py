"""The kernel headers on NVIDIA GPUs, through CuPy's RawModule.
backend.py shares trials between devices, and teams.py or threads.py launches them on one.
"""
