"""The experiments. Each is a class that runs its trials, knows their cost and reads their tally.

base.py says what an experiment must provide, and catalogue.py lists them.
"""
