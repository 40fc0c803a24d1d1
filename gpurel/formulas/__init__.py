"""Pure mathematics: from Z_i or sampled sums to the indices and their intervals.
Nothing here reads a file, runs a trial or knows a kernel.
"""
