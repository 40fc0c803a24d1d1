"""Z_i at every level, from the exact levels and the samples between them.
It also bounds any mean over the critical level.
"""
