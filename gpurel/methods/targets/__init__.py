"""What a run can be after: the spectrum, cases, a mean life or a signature.
Each works out what it can with no trial, and leaves the rest to estimators.
"""
