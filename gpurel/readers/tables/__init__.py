"""Edge tables, adjacency matrices and adjacency lists, in text or in a workbook.
formats.py tells which a table is, and the other modules find its layout and read its rows.
"""
