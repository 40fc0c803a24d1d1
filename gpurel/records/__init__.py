"""What files hold: records, results and checkpoints, and how they are saved, opened and merged.
Every later release must open what this one writes.
"""
