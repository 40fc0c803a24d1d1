"""Contraction's trials: mark some elements, contract the rest, and solve what is left.

A backend labels what the unmarked elements join, and the host solves each trial's remnant. The
three experiments differ in what they read from a remnant. See docs/methods/contraction.md.
"""
