"""The formats of water networks, which bring their own reservoirs and demands."""
