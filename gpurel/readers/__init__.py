"""Turns files and Python objects into a Network, and their cells into rates and laws.

inputs.py is the way in. formats.py lists the formats, whose readers are in the folders here.
"""
