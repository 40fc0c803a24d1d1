"""Finds what each column means, and keeps an account of which columns a run uses."""
