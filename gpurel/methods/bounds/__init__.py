"""Guaranteed bounds on availability, from paths and cuts.
They are held as natural logarithms.
"""
