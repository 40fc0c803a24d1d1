"""The one set of rules that turns any source's links into a Network."""

import numpy as np

from gpurel import graphs
from gpurel.amounts import doubts_about_points
from gpurel.arrays import BoolArray, IntArray, TextArray, earlier_equals
from gpurel.network import Network
from gpurel.readers.columns import named_columns
from gpurel.readers.links import Links
from gpurel.readers.reading import Reading
from gpurel.readers.service import out_of_service
from gpurel.words import counted


def build_network(links: Links, reading: Reading) -> Network:
    ends, columns, notices = (
        links.ends(),
        named_columns(links.columns(), reading, links),
        links.notices,
    )
    is_link = ends[:, 0] != ends[:, 1]
    is_arc = links.is_arc()
    if reading.opposite_links == "merge" or _all_listed_both_ways(ends[is_link]):
        is_arc[:] = True
    elif "Type" in columns:
        # Gephi's tables declare their arcs so.
        is_arc |= columns["Type"] == "Directed"

    if loops := np.count_nonzero(~is_link):
        notices.append(
            f"Dropped {counted(int(loops), 'loop')}: a link from a node to itself joins nothing."
        )
    kept = np.flatnonzero(is_link)
    if "in_service" in columns and not reading.keep_out_of_service:
        kept = kept[_in_service(columns["in_service"][kept], notices)]
    if not reading.keeps_opposites:
        kept = kept[_without_opposites(ends[kept], is_arc[kept], notices)]
    kept = kept[_without_merged(ends[kept], reading, notices)]
    if not len(kept):
        raise links.error(None, " ".join(["there are no links between two nodes in it.", *notices]))

    columns = {name: cells[kept] for name, cells in columns.items()}
    if links.has_semicolons:
        notices += doubts_about_points(columns)
    network = Network(
        links.names(), ends[kept], columns, tuple(notices), links.labels, links.coordinates
    )
    return network.largest_component() if reading.largest_component else network


def _in_service(cells: TextArray, notices: list[str]) -> BoolArray:
    is_out = out_of_service(cells, notices)
    if count := int(np.count_nonzero(is_out)):
        notices.append(
            f"Left out {counted(count, 'link')} marked as out of service. "
            "To count every link, give --keep-out-of-service."
        )
    return ~is_out


def _without_merged(ends: IntArray, reading: Reading, notices: list[str]) -> BoolArray:
    is_repeat = graphs.repeats(ends, directed=reading.directed)
    if count := int(np.count_nonzero(is_repeat)):
        notices.append(
            f"Dropped {counted(count, 'repeated link')}, as --merge-parallel asks."
            if reading.merge_parallel
            else f"Kept {counted(count, 'repeated link')} as parallel, each failing on its own. "
            "If repeats are the same link, give --merge-parallel."
        )
    return ~(is_repeat & bool(reading.merge_parallel))


def _without_opposites(ends: IntArray, is_arc: BoolArray, notices: list[str]) -> BoolArray:
    """Which rows to keep, when an arc and its opposite stand for one link."""
    keep = np.ones(len(ends), dtype=np.bool_)
    arcs = np.flatnonzero(is_arc)
    tails, heads = ends[arcs].T
    # The k-th row from a to b pairs with the k-th from b to a, and the later of the two goes.
    turn = earlier_equals(tails << 32 | heads)
    order = np.lexsort((turn, np.minimum(tails, heads) << 32 | np.maximum(tails, heads)))
    first, second = order[:-1], order[1:]
    paired = (tails[first] == heads[second]) & (heads[first] == tails[second])
    keep[arcs[second[paired & (turn[first] == turn[second])]]] = False
    if pairs := len(keep) - np.count_nonzero(keep):
        notices.append(
            f"Read {counted(int(pairs), 'pair')} of opposite rows (a to b, and b to a) as one link "
            "each. If they are separate links, give --opposite-links parallel."
        )
    return keep


def _all_listed_both_ways(ends: IntArray) -> bool:
    tails, heads = ends.T
    if 2 * np.count_nonzero(tails < heads) != len(ends):
        return False
    return np.array_equal(np.sort(tails << 32 | heads), np.sort(heads << 32 | tails))
