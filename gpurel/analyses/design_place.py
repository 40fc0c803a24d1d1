"""Where a tree's outputs should be plugged in."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any, Unpack

import numpy as np

from gpurel.analyses.delivery import delivered
from gpurel.analyses.designs.placement import Placer
from gpurel.analyses.question import Question
from gpurel.analyses.session import Session
from gpurel.formulas.estimates import Estimate
from gpurel.kernels.encoding import encode
from gpurel.methods.exact.tree import Tree
from gpurel.model import graphs, parse
from gpurel.model.argument_types import NetworkSource
from gpurel.model.arrays import IntArray
from gpurel.model.errors import InputError
from gpurel.model.options import PlacementOptions
from gpurel.model.words import counted, find_column
from gpurel.readers.rates.element_laws import LawDefaults
from gpurel.records.record import Details
from gpurel.records.results import ResultData
from gpurel.records.topology import Topology

_MOST_PORTS = 10**9


@delivered
def design_place(network: NetworkSource, **options: Unpack[PlacementOptions]) -> ResultData:
    """Spread a tree's outputs over its hubs, for the best mean time with enough of them working.

    Parameters
    ----------
    network, node_table
        As in `lifetime`: a tree, with each output on any hub. An output's link moves with it.
    ports : dict, or texts such as "hub1=7"
        The most outputs that each hub can take. A `ports` column of the node table does the same.
    needed : int, optional
        The outputs that must work. The default is all but `lost_nodes`.
    **options
        `sources`, `fail`, the laws and the rest, as in `lifetime`. The outputs are the `terminals`,
        or by default every leaf that is not a source or a hub.

    Returns
    -------
    Result
        It has `placement`, the new tree's `edges`, and `mttf` and `mttf_before` in `indices`.

    Examples
    --------
    >>> tree = [("root", "near"), ("near", "far"), ("far", "a"), ("far", "b")]
    >>> found = design_place(tree, sources="root", ports={"near": 1, "far": 2}, needed=1, mtbf=9)
    >>> [(row["hub"], row["count"]) for row in found.placement]
    [('near', 1), ('far', 1)]
    """
    session = Session("design", {"network": network, **options})
    if options.get("min_flow") is not None:
        raise InputError(
            "`design place` counts the outputs that work, so --min-flow does not apply."
        )
    defaults, question = LawDefaults.parse(options), Question(session, needs_failing_nodes=False)
    tree, names = question.network, question.network.names
    if not question.criterion.sources:
        raise InputError("Name the root of the tree with --source.")
    hubs, room = _hubs(question, options.get("ports", ()))
    outputs, uplinks, sides = _outputs(question, hubs)
    if room.sum() < len(outputs):
        raise InputError(
            f"There are {counted(len(outputs), 'output')}, but only {counted(room.sum(), 'port')}."
        )
    criterion = replace(question.criterion, terminals=tuple(names[node] for node in outputs))
    if (needed := options.get("needed")) is not None:
        if criterion.lost_nodes:
            raise InputError("--needed and --lost-nodes set the same thing. Give one of them.")
        spare = len(outputs) - parse.whole_number(needed, "--needed", 1, len(outputs))
        criterion = replace(criterion, lost_nodes=spare)
    question.criterion = criterion
    laws = question.laws(defaults)

    def moved(parents: IntArray) -> IntArray:
        ends = tree.ends.copy()
        ends[uplinks, sides] = parents
        return ends

    def mean_life(parents: IntArray) -> float:
        problem = encode(replace(tree, ends=moved(parents)), criterion)
        found = Tree.of(
            problem, laws.take(problem.places_among(question.elements)), session.context.watch
        )
        if found is None:
            raise InputError("The network is not a tree: some node has two routes from a source.")
        return found.mean_life()

    by_owner = np.full(tree.edge_count + tree.node_count, -1)
    by_owner[question.elements.owners] = laws.kind_of
    pairs = np.column_stack([by_owner[uplinks], by_owner[tree.edge_count + outputs]])
    kinds = np.unique(pairs, axis=0, return_inverse=True)[1].ravel()
    placer = Placer(kinds, room, lambda chosen: mean_life(hubs[chosen]))
    parents = tree.ends[uplinks, sides]
    present = np.where(np.isin(parents, hubs), np.searchsorted(hubs, parents), -1)
    with session.begin():
        lives = {}
        with session.stoppable():
            lives["mttf_before"] = mean_life(parents)
            placer.run(present, _nearest_first(question, hubs))
        if placer.has_tried_any:
            parents, lives["mttf"] = hubs[placer.hubs(present)], placer.life
        on_hubs = {names[hub]: [names[node] for node in outputs[parents == hub]] for hub in hubs}
        found = {
            "indices": {
                name: Estimate(*[life] * 3).to_dict() for name, life in sorted(lives.items())
            },
            "placement": [
                {"hub": hub, "count": len(on), "outputs": on} for hub, on in on_hubs.items()
            ],
            "edges": [[names[one], names[other]] for one, other in moved(parents).tolist()],
        }
        session.topology = Topology.of(replace(tree, ends=moved(parents)), criterion)
        doubt = "This is the best placement that was found. It is not proved best."
        details = Details(defaults=defaults.given(), found=found, sample_size=0)
        return session.finish(question.record(details, *[doubt] * (not placer.is_proved)))


def _hubs(
    question: Question, given: Mapping[Any, int] | Iterable[str] | str
) -> tuple[IntArray, IntArray]:
    """In rising order, with their ports."""
    cells, ports = question.network.node_cells, {}
    question.account.use("node", "ports")
    if (place := find_column(list(cells.columns), "ports")) is not None:
        counts = cells.floats(list(cells.columns)[place])
        ports = {int(node): counts[node] for node in np.flatnonzero(~np.isnan(counts))}
    items: list[Any] = (
        [*given.items()]
        if isinstance(given, Mapping)
        else [given]
        if isinstance(given, str)
        else [*given]
    )
    for item in items:
        if isinstance(item, str) and "=" not in item:
            raise InputError(f"--ports is {item!r}. Write it as HUB=COUNT, such as hub1=8.")
        name, count = map(str.strip, item.rsplit("=", 1)) if isinstance(item, str) else item
        ports[question.network.find_node(str(name))] = count
    if not ports:
        raise InputError(
            "Name each hub with --ports HUB=COUNT, or in a ports column of --node-table."
        )
    hubs = sorted(ports)
    room = [parse.whole_number(ports[hub], "--ports", 0, _MOST_PORTS) for hub in hubs]
    return np.array(hubs), np.array(room)


def _outputs(question: Question, hubs: IntArray) -> tuple[IntArray, IntArray, IntArray]:
    """Each with its one edge, and which end of that is at the hub."""
    tree, criterion = question.network, question.criterion
    is_leaf = np.bincount(tree.ends.ravel(), minlength=tree.node_count) == 1
    is_leaf[[*hubs, *map(tree.find_node, criterion.sources)]] = False
    outputs = np.array([*map(tree.find_node, criterion.terminals)] or np.flatnonzero(is_leaf), int)
    if not len(outputs):
        raise InputError("The tree has no outputs. List each as a link from any hub.")
    if not is_leaf[outputs].all():
        name = tree.node_name(int(outputs[np.argmin(is_leaf[outputs])]))
        raise InputError(f"{name} cannot be an output: that has one link, and is no hub or source.")
    places = np.zeros(tree.node_count, int)
    places[tree.ends.ravel()] = np.arange(tree.ends.size)
    return outputs, places[outputs] // 2, 1 - places[outputs] % 2


def _nearest_first(question: Question, hubs: IntArray) -> IntArray:
    tree = question.network
    root = tree.find_node(question.criterion.sources[0])
    parents = graphs.breadth_first(graphs.adjacency(tree.node_count, tree.ends), root)[1]
    return np.argsort(graphs.depths(parents)[hubs], kind="stable")
