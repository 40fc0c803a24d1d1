"""The mathematics of `redundancy`: k-of-n blocks in series, with any repair law.
It needs no network and no trial.
"""
