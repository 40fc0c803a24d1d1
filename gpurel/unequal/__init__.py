"""The indices, and which elements matter, where each element has rates of its own."""
