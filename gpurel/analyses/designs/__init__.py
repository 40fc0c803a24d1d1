"""Searches for better topologies: see docs/design.md."""
