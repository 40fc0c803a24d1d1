"""Small Z_i under any criterion, from populations that are carried down a ladder of levels.
estimator.py runs them, ladder.py places the stages, and sample.py reads the tallies.
"""
