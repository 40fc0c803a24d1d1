"""Redundant blocks in series, with any repair law: see docs/redundancy.md."""
