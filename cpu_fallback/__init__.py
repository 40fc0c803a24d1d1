"""gpurel's kernels in plain NumPy, for machines with no compiler and as a check on the others.

It shares no code with them, yet gives the same counts. One bit is one trial: an array of shape
(edges, words) holds 32 trials in each column. This package is not part of gpurel's public API.
"""

from cpu_fallback.chance_tables import ChanceTable
from cpu_fallback.connectivity import Graph
from cpu_fallback.contraction import chance_of_outage, list_islands
from cpu_fallback.counting import (
    count_cuts,
    count_exact,
    count_masks,
    count_orderings,
    count_splitting,
)
from cpu_fallback.essentials import find_down
from cpu_fallback.routes import KINDS, RoutedGraph, Rule
from cpu_fallback.unequal import count_states, count_tempering, truth_table

__all__ = [
    "KINDS",
    "ChanceTable",
    "Graph",
    "RoutedGraph",
    "Rule",
    "chance_of_outage",
    "count_cuts",
    "count_exact",
    "count_masks",
    "count_orderings",
    "count_splitting",
    "count_states",
    "count_tempering",
    "find_down",
    "list_islands",
    "truth_table",
]
