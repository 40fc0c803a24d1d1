"""Runs experiments a batch at a time, here or on a cluster, and adds up their tallies.
It knows what a trial costs and when to stop, but not what the trials are for.
"""
