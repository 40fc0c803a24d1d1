"""Opens a file and decodes it, within limits, whatever its format is."""
