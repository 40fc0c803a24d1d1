"""Layers of lines from a GIS, and the network that their ends make."""
