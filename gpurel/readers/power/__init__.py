"""The formats of power grids, which bring their own sources and loads."""
