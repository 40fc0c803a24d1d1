"""Turns the cells of links, nodes and groups into their failure rates and laws of wear."""
