"""The searches behind `design new`, `design add` and `design place`.
They leave no tally, so their record is their answer.
"""
