"""Pictures of a result, drawn by Matplotlib, which loads only when one is asked for.
gallery.py chooses the plots, and each other module draws some.
"""
