"""Guaranteed bounds on availability: see docs/exact.md. They are held as natural logarithms."""
