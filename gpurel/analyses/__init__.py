"""The public functions and Result, with a module or a folder for each question.
session.py and question.py are what they share.
"""
