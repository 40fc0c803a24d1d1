"""Files and Python objects to a Network, and their cells to rates and laws.
networks.py is the way in. Each format has a module, and formats.py lists them.
"""
