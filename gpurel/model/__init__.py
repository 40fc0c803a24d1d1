"""What the user describes: the network, its elements, rates and units, and the criterion.
Also the options, errors and wording that every layer shares. It imports no other layer.
"""
