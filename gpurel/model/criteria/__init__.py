"""When the network counts as up, and what can fail. Each criterion is one class.
It owns its checks, words, encoding and cost, and choice.py lists them all.
"""
