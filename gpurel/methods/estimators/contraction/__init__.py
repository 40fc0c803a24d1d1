"""Large networks: mark some elements, contract the rest, and solve what is left.

The three modules whose names begin with `for_` start it. The tuners plan it, and search.py
proves that no likely cut is missed. See docs/methods/contraction.md.
"""
