"""The one set of rules that turns any source's links into a Network."""

from collections.abc import Mapping
from itertools import compress

import numpy as np

from gpurel.model import graphs
from gpurel.model.arrays import BoolArray, IntArray, TextArray, earlier_equals
from gpurel.model.cells import doubts_about_points
from gpurel.model.network import Direction, Network
from gpurel.model.risks import lists_risks
from gpurel.model.units import KINDS
from gpurel.model.words import counted, listed
from gpurel.readers.columns.meanings import named_columns
from gpurel.readers.columns.service import out_of_service, stated_directions
from gpurel.readers.links import Links
from gpurel.readers.reading import Reading


def build_network(links: Links, reading: Reading) -> Network:
    names, ends = _with_one_spelling(links) if links.same_nodes else (None, links.ends())
    (columns, units), notices = named_columns(links.columns(), reading, links), links.notices
    directions = stated_directions(links.directions(), columns)
    is_link = ends[:, 0] != ends[:, 1]
    may_pair = (directions == Direction.ONE_WAY) & (not links.are_all_distinct)
    if reading.opposite_links == "merge" or (
        not links.are_all_distinct and graphs.is_symmetric(*ends.T)
    ):
        may_pair[:] = True
    may_pair &= (directions == Direction.TWO_WAY) | (not reading.directed)

    if loops := np.count_nonzero(~is_link):
        notices.append(
            f"Dropped {counted(int(loops), 'loop')}: a link from a node to itself joins nothing."
        )
    kept = np.flatnonzero(is_link)
    if "in_service" in columns and not reading.keep_out_of_service:
        kept = kept[_in_service(columns["in_service"][kept], notices)]
    if reading.opposite_links != "parallel" and may_pair.any():
        firsts, seconds = _opposite_rows(ends, kept[may_pair[kept]])
        notices += _notices_of_pairs(firsts, seconds, columns)
        directions[firsts] = Direction.TWO_WAY
        kept = kept[~np.isin(kept, seconds)]
    is_one_way = (directions[kept] != Direction.TWO_WAY) & reading.directed
    ends = ends if len(kept) == len(ends) else ends.take(kept, axis=0)
    links.forget_ends()
    if not (stays := _without_merged(graphs.repeats(ends, is_one_way), reading, notices)).all():
        kept, ends = kept[stays], ends[stays]
    if not len(kept):
        raise links.error(None, " ".join(["there are no links between two nodes in it.", *notices]))

    columns = {name: cells[kept] for name, cells in columns.items()}
    if links.has_semicolons:
        notices += doubts_about_points(columns)
    directions = directions[kept]
    del kept
    names, ends = _without_non_nodes(names or links.names(), ends, links)
    network = Network(
        names,
        ends,
        columns,
        tuple(notices),
        links.labels,
        links.coordinates,
        units,
        directions,
        links.utility,
    )
    return network.largest_component() if reading.largest_component else network


def _with_one_spelling(links: Links) -> tuple[list[str], IntArray]:
    numbers: dict[str, int] = {}
    kept = (links.same_nodes.get(name, name) for name in links.names())
    places = np.array([numbers.setdefault(name, len(numbers)) for name in kept])
    return list(numbers), places[links.ends()]


def _without_non_nodes(
    names: list[str], ends: IntArray, links: Links
) -> tuple[list[str], IntArray]:
    if not (doubtful := links.groups | links.not_nodes):
        return names, ends
    is_node = np.array([name not in doubtful for name in names])
    is_node[ends] = True
    names = list(compress(names, is_node.tolist()))
    if groups := len(links.groups.difference(names)):
        links.notices.append(f"Left out {counted(groups, 'group')}: a box around nodes is no node.")
    for name in doubtful.difference(names):
        links.labels.pop(name, None)
        links.coordinates.points.pop(name, None)
    return names, (np.cumsum(is_node) - 1)[ends]


def _in_service(cells: TextArray, notices: list[str]) -> BoolArray:
    is_out = out_of_service(cells, notices)
    if count := int(np.count_nonzero(is_out)):
        notices.append(
            f"Left out {counted(count, 'link')} marked as out of service. "
            "To count every link, give --keep-out-of-service."
        )
    return ~is_out


def _without_merged(is_repeat: BoolArray, reading: Reading, notices: list[str]) -> BoolArray:
    if count := int(np.count_nonzero(is_repeat)):
        notices.append(
            f"Dropped {counted(count, 'repeated link')}, as --merge-parallel asks."
            if reading.merge_parallel
            else f"Kept {counted(count, 'repeated link')} as parallel, each failing on its own. "
            "If repeats are the same link, give --merge-parallel."
        )
    return ~(is_repeat & bool(reading.merge_parallel))


def _opposite_rows(ends: IntArray, rows: IntArray) -> tuple[IntArray, IntArray]:
    """The k-th of these rows from a to b pairs with the k-th from b to a. The earlier is first."""
    tails, heads = ends[rows].T
    turn = earlier_equals(tails << 32 | heads)
    order = np.lexsort((turn, np.minimum(tails, heads) << 32 | np.maximum(tails, heads)))
    first, second = order[:-1], order[1:]
    paired = (tails[first] == heads[second]) & (heads[first] == tails[second])
    paired &= turn[first] == turn[second]
    return rows[first[paired]], rows[second[paired]]


def _notices_of_pairs(
    firsts: IntArray, seconds: IntArray, columns: Mapping[str, TextArray]
) -> list[str]:
    if not len(firsts):
        return []
    measures = [
        name for name in columns if name in KINDS or name == "capacity" or lists_risks(name)
    ]
    unequal = [name for name in measures if (columns[name][firsts] != columns[name][seconds]).any()]
    return [
        f"Read {counted(len(firsts), 'pair')} of opposite rows (a to b, and b to a) as one link "
        "each. If they are separate links, give --opposite-links parallel."
        + f" Some pairs differ in {listed(unequal)}, and there the first row counts."
        * bool(unequal)
    ]
