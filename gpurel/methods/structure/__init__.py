"""Exact facts about a network's smallest cuts."""
