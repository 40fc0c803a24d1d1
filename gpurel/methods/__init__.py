"""Exact, sampled and bounded answers, and the one planner that chooses between them.
They take a Problem, ask `runs` for tallies, and turn those into estimates.
"""
