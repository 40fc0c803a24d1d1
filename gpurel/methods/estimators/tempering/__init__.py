"""A small chance of being down, for a case: each chance is raised to a power that climbs to 1.
estimator.py runs and reads it, and the other modules choose its ladder and find cuts.
"""
