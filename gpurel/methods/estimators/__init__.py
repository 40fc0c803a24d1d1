"""One module for each way to sample: which experiments to run, and what their tallies say.
base.py has the protocol, and methods/planner.py lists them.
"""
