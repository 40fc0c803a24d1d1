"""Reductions and the frontier sweep, for undirected networks where only edges fail."""
