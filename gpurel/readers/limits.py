"""Limits on input, far above real use, so that a broken file is refused before it does harm."""

MAX_NESTING = 100
