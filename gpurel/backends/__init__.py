"""cuda, native and numpy: three ways to run a kernel, which give the same counts.
base.py has the protocol, and choice.py opens the fastest that works.
"""
