"""The C++ kernels, and the arrays that go into them and come out.
A Problem goes in with an Experiment, and a Tally comes out.
"""
