"""Networks that are never repaired: see docs/lifetime.md."""
