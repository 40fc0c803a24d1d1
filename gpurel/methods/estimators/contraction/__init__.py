"""Large networks: mark some elements, contract the rest, and solve what is left.
for_cases.py and for_spectra.py run it, and tuner.py plans it. See docs/methods/contraction.md.
"""
