"""Exact answers: reductions, the frontier sweep, truth tables and trees.
The heavy work is host C++, in kernels/cpp/exact/.
"""
