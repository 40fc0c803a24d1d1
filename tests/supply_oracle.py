"""What `supply` should find, by trying every state. It shares no code with gpurel."""

from itertools import product
from typing import NamedTuple

import numpy as np


class Truth(NamedTuple):
    down: np.ndarray
    frequency: np.ndarray
    birnbaum: np.ndarray
    """By element, in unserved demand."""
    losses: np.ndarray
    chances: np.ndarray
    """By state, as are the losses."""


def every_state(edges, demands, sources, chances, repairs, fail="edges", directed=False, groups=()):
    """The elements are the edges and the nodes that can fail, and then groups."""
    chances, repairs, size = np.asarray(chances), np.asarray(repairs), len(demands)
    failed = np.array(list(product([False, True], repeat=len(chances))))
    works = np.ones((len(failed), len(edges) + size), bool)
    first = len(edges) * (fail == "nodes")
    own = len(chances) - len(groups)
    works[:, first : first + own] = ~failed[:, :own]
    for group, members in enumerate(groups):
        works[:, members] &= ~failed[:, [own + group]]
    alive = works[:, len(edges) :]
    fed = alive & np.isin(np.arange(size), sources)
    for _, (edge, ends) in product(range(size), enumerate(edges)):
        for one, other in [ends] if directed else [ends, ends[::-1]]:
            fed[:, other] |= fed[:, one] & works[:, edge] & alive[:, other]
    weights = np.where(failed, chances, 1 - chances).prod(axis=1)
    # By element and node: the chance that it is down, and that its repair would bring supply back.
    essential = np.array(
        [
            weights @ (fed[np.arange(len(failed)) & ~(1 << bit)] & ~fed)
            for bit in reversed(range(len(chances)))
        ]
    )
    birnbaum = essential @ demands / chances
    return Truth(weights @ ~fed, repairs @ essential, birnbaum, ~fed @ demands, weights)
