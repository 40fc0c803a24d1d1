"""Seeded random networks that try to fool the estimators, and whose answer is known."""
