"""Runs of every command and method, whose files each release leaves in tests/data/released.

They run in a copy of tests/data/released/inputs.
"""

import shlex

_ALIKE = "estimate grid-8x8.csv --mtbf 400 --mttr 10 --seed 1 --max-memory 0 --levels 0-12"
_UNEQUAL = "availability mesh-unequal.csv --seed 2"
_AGEING = "lifetime mesh-unequal.csv --times 50,500 --seed 3"
_ALIKE_AGEING = "lifetime mesh.csv --weibull-scale 900 --weibull-shape 2 --times 100,500 --seed 4"
_ROUTED = "estimate one-way.csv --failure-probability 0.1 --source 0 --seed 5"
_LAN = "lan-4-16.csv --node-table lan-4-16.nodes.csv --fail both --source server"
_LARGE = "--mtbf 400 --mttr 10 --method rare --seed 7"
_FED = "supply mesh-unequal.csv --source 0 --node-table loads.csv --seed 8"
_DUCTS = "mesh-ducts.csv --risk-table ducts.csv --seed 9"
_LARGE_DUCTS = f"availability torus-45-ducts.csv --risk-table ducts.csv {_LARGE}"

# Each also leaves a checkpoint, of half these trials.
_SAMPLED = {
    "estimate-auto": f"{_ALIKE} --trials 4096",
    "estimate-masks": f"{_ALIKE} --method masks --trials 2048",
    "estimate-orderings": f"{_ALIKE} --method orderings --trials 4096",
    "estimate-last-cuts": f"{_ALIKE} --method rare --trials 4096",
    "estimate-splitting": f"{_ALIKE} --method rare --lost-nodes 2 --trials 32768",
    "estimate-directed": f"{_ROUTED} --directed --method orderings --trials 4096",
    "estimate-hops": f"{_ROUTED} --max-hops 4 --fail both --perfect 0 --method masks --trials 2048",
    "availability-masks": f"{_UNEQUAL} --method masks --importance --trials 65536",
    "availability-rare": f"{_UNEQUAL} --method rare --lost-nodes 1 --importance --trials 32768",
    "availability-pairs": f"{_UNEQUAL} --method masks --pairs pairs.csv --trials 65536",
    "lifetime-masks": f"{_AGEING} --method masks --trials 4096",
    "lifetime-rare": f"{_AGEING} --method rare --trials 4096",
    "lifetime-orderings": f"{_ALIKE_AGEING} --method orderings --trials 4096",
    "lifetime-last-cuts": f"{_ALIKE_AGEING} --method rare --trials 4096",
    "signature-masks": "signature links.csv --types medium --method masks --seed 6 --trials 4096",
    "estimate-contraction": f"estimate torus-45.csv {_LARGE} --levels 4-9 --trials 2048",
    "availability-contraction": f"availability torus-45.csv {_LARGE} --lost-nodes 1 --trials 2048",
    "supply-rare": f"{_FED} --method rare --importance --exceed 0,100 --trials 2048",
    "supply-masks": f"{_FED} --method masks --trials 4096",
    "supply-directed": "supply one-way.csv --failure-probability 0.1 --source 0 --directed"
    " --method masks --seed 5 --trials 2048",
    "risks-masks": f"availability {_DUCTS} --method masks --importance --trials 65536",
    "risks-tempering": f"availability {_DUCTS} --method rare --trials 32768",
    "risks-contraction": f"{_LARGE_DUCTS} --trials 2048",
    "risks-supply": f"supply {_DUCTS} --source 0 --method rare --trials 2048",
}
# Each of these also leaves the checkpoint of a run that was stopped in the middle of a step.
STOPPED = ["estimate-contraction", "availability-contraction", "supply-rare", "risks-contraction"]
_OTHERS = {
    "estimate-exact": "estimate mesh.csv --method exact --mtbf 400 --mttr 10 --seed 1",
    "estimate-precision": f"{_ALIKE} --precision 0.05",
    "estimate-flow": "estimate routes.csv --source a --terminal d --min-flow 3 --seed 1",
    "estimate-delay": "estimate routes.csv --source a --max-delay 2.5 --seed 1",
    "availability-exact": f"{_UNEQUAL} --method exact --importance",
    "availability-nodes": "availability links.csv --fail both --node-table sites.csv --mttr 8"
    " --importance --seed 1",
    "availability-lengths": "availability routes.csv --failure-rate-per-length 1e-5 --mttr 8"
    " --seed 1",
    "bounds-exact": "bounds links.csv --require 99.99%",
    "bounds-paths": "bounds grid-8x8.csv --failure-probability 0.01 --max-memory 0 --require 0.9,1",
    "lifetime-exact": _AGEING,
    "lifetime-tree": f"lifetime {_LAN} --lost-nodes 2 --times 100,500 --seed 1",
    "signature-exact": "signature links.csv --types medium --seed 1",
    "redundancy": "redundancy system.toml",
    "design-new": "design new --nodes 8 --edges 11 --seed 1",
    "design-add": "design add links.csv --candidates offers.csv --budget 70000 --seed 1",
    "design-place": f"design place {_LAN} --ports hub1=7 --ports hub2=16 --needed 1",
    "supply-exact": f"{_FED} --importance --exceed 100",
    "risks-exact": f"availability {_DUCTS} --importance",
    "config": "run config.toml",
    "report": "report ../estimate-orderings.json --mttr 5 --confidence 0.9",
    "comparison": "report ../estimate-exact.json ../availability-exact.json",
    "merge": "merge ../estimate-masks.json ../estimate-orderings.json",
}

SAMPLED = {name: shlex.split(text) for name, text in _SAMPLED.items()}
RUNS = SAMPLED | {name: shlex.split(text) for name, text in _OTHERS.items()}
# These print JSON, but save nothing.
QUERIES = {"inspect": ["inspect", "links.csv", "--node", "Berlin"], "doctor": ["doctor"]}


def halved(words):
    return [*words[:-1], str(int(words[-1]) // 2)]
