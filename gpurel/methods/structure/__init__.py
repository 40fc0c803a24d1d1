"""What a network's shape tells of its smallest cuts, with no trial.
It also turns any problem into plain arcs, for searches and flows.
"""
