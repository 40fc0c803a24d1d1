"""Tables, CSV, JSON, pages and plots, from the plain data of a result.
Nothing here runs an analysis.
"""
