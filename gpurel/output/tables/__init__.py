"""A result's tables and paragraphs, as plain text.
The terminal and the page only lay them out.
"""
