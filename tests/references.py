"""Exact answers found outside gpurel. Each case's `from` says how."""

import json
import math
from pathlib import Path

import numpy as np

DATA = Path(__file__).parent / "data"
CONFIGS = Path(__file__).parents[1] / "configs"
SPECTRA = {case["name"]: case for case in json.loads((DATA / "spectra.json").read_text())}
FIVE_NODES = DATA / "networks" / "five-nodes.csv"
GERMANY50 = "topohub:sndlib/germany50"
INDEX_NAMES = ["unavailability", "failure_frequency", "mean_up_time", "mean_down_time", "mttf"]


def network_of(case):
    return case["network"] if case["network"].startswith("topohub:") else DATA / case["network"]


def true_z(case):
    edges = len(case["counts"]) - 1
    return np.array([int(y) / math.comb(edges, i) for i, y in enumerate(case["counts"])])


def rates_of(indices):
    return {name: indices[name] for name in ("failure_rate", "repair_rate")}
