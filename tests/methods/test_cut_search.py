"""The search for cuts on small networks. Expected values come from trying every state."""

from dataclasses import replace

import numpy as np
import pytest

from gpurel.backends.fallback import NumpyBackend
from gpurel.backends.machine import LocalMachine
from gpurel.kernels.encoding import encode
from gpurel.kernels.experiments.contraction.base import ThinningLog
from gpurel.kernels.experiments.contraction.marks import Marks
from gpurel.methods.estimators.contraction.cut_finder import CutFinder, Outcome, lifts
from gpurel.methods.estimators.contraction.losses import Loss
from gpurel.methods.estimators.contraction.pilots import Pilot
from gpurel.methods.estimators.contraction.thinning import Thinning
from gpurel.model import graphs
from gpurel.model.criteria.choice import parse_criterion
from gpurel.model.ending import carry_on
from gpurel.model.network import Network
from gpurel.model.risks import Risks

pytestmark = pytest.mark.usefixtures("native")

NETWORKS = 25
# The nodes, the links beyond a tree, the shared risks, and the criterion.
CASES = {
    "connected": (7, 8, 0, {}),
    "2 lost": (9, 6, 0, {"lost_nodes": 2}),
    "3 lost": (11, 4, 0, {"lost_nodes": 3}),
    "terminals": (8, 7, 0, {"terminals": ["1", "4", "6"]}),
    "sources": (9, 6, 0, {"sources": ["2", "5"], "lost_nodes": 3}),
    "failing nodes": (13, 14, 0, {"fail": "nodes", "lost_nodes": 3}),
    "both fail": (6, 3, 0, {"fail": "both", "lost_nodes": 1}),
    "failing terminals": (6, 3, 0, {"fail": "both", "terminals": ["0", "3"]}),
    "risks": (6, 6, 3, {}),
    "risks between terminals": (7, 5, 3, {"terminals": ["0", "6"]}),
    "risks, 1 lost": (6, 6, 3, {"lost_nodes": 1}),
}
NO_THINNING = Thinning.of([ThinningLog(np.zeros(0, np.uint32), np.zeros(0))], 1000)


def random_problem(random, nodes, more_links, risk_count, options):
    tree = [(node, random.integers(node)) for node in range(1, nodes)]
    ends = np.array(tree + [random.choice(nodes, 2, replace=False) for _ in range(more_links)])
    network = Network([str(node) for node in range(nodes)], ends)
    if risk_count:
        members = [
            random.choice(len(ends), random.integers(2, 5), False) for _ in range(risk_count)
        ]
        rows = sorted((link, risk) for risk, links in enumerate(members) for link in links)
        network = replace(network, risks=Risks(list("abc"), np.array(rows)))
    return encode(network, parse_criterion(network, options))


def search(random, problem, loss, level, results, *, may_raise=True):
    """Returns what it found, each element's cost afterwards, and every state."""
    size = problem.element_count
    chances = 10 ** random.uniform(-5, -1, size)
    marks = Marks.of(chances**0.6)
    figures = {"relative_variance": 0, "cost": 1, "thinning": NO_THINNING, "thinned": 0}
    pilot = Pilot(chances=chances, marks=marks, results=results, **figures)
    finder = CutFinder(LocalMachine(NumpyBackend(problem), problem, 1), carry_on)
    found = finder.reach(level, loss, pilot, 1e12, may_raise=may_raise)
    assert found.outcome == Outcome.COMPLETE
    costs = lifts(np.maximum(marks.chances, found.raised), chances)
    return found, costs, np.arange(2**size)[:, None] >> np.arange(size) & 1 == 1


@pytest.mark.parametrize(
    ("name", "may_raise"),
    [*((name, True) for name in CASES), ("connected", False), ("risks", False)],
)
def test_no_outage_costs_less_than_the_level_that_was_proved(name, may_raise):
    random, excesses = np.random.default_rng(1), []
    for _ in range(NETWORKS):
        problem = random_problem(random, *CASES[name])
        loss = Loss.of_outages(problem)
        fatal, level = np.eye(loss.spare + 2)[-1], random.uniform(3, 20)
        found, costs, states = search(random, problem, loss, level, fatal, may_raise=may_raise)
        # With such parts, the pilot's chances of smaller losses are needed too.
        if not found.has_certain_parts:
            least = (states @ costs)[NumpyBackend(problem).are_down(states)].min()
            excesses.append(least - found.level)

    assert len(excesses) >= NETWORKS / 4
    assert min(excesses) >= -1e-9
    # A level of 0 would pass too, so it must also be about as high as it can be.
    assert np.median(excesses) < 1


@pytest.mark.parametrize("risk_count", [0, 3])
def test_no_cut_adds_more_unserved_demand_than_the_level_allows(risk_count):
    """The search is for cuts with one side, so each state counts by its heaviest lost component."""
    random, excesses = np.random.default_rng(2), []
    for _ in range(8):
        problem = random_problem(random, 6, 5 - risk_count, risk_count, {"sources": ["0"]})
        demands = problem.node_weights * 10 ** random.uniform(-4, 0, problem.node_count)
        demands[0] = 0
        loss, level = Loss(demands, 0, None), random.uniform(5, 20)
        found, costs, states = search(random, problem, loss, level, np.ones(1))
        elements, values = problem.links_and_nodes()[0][:, 2], []
        for state in states:
            works = ~np.append(state, False).take(elements, mode="clip")
            parts = graphs.components(problem.node_count, problem.edges[works].astype(np.int64))
            lost = np.bincount(parts, demands * (parts != parts[0])).max()
            values.append(lost * np.exp(-costs @ state))
        excesses.append(-np.log(max(values)) - found.level)

    assert min(excesses) >= -1e-9
    assert np.median(excesses) < 1


def test_an_element_is_allowed_the_thinning_that_it_often_gets():
    """Element 0 is thinned in a tenth of its trials, 1 only once, and the protected 2 once too."""
    log = ThinningLog(np.array([0] * 50 + [1, 2], np.uint32), np.array([1.5] * 50 + [2.0, 2.5]))
    marks, is_protected = np.full(4, 0.5), np.array([False, False, True, False])
    thinning = Thinning.of([log], trials=1000)

    assert thinning.allowances(marks, is_protected, 0.01).tolist() == [1.5, 0, 2.5, 0]
    assert thinning.allowances(marks, is_protected, 0.25).tolist() == [0, 0, 2.5, 0]
