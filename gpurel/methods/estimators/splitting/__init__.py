"""Small Z_i under any criterion, from populations that are carried down a ladder of levels.
estimator.py runs them, and ladder.py places the stages.
"""
