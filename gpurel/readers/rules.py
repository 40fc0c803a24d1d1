"""The one set of rules that turns any source's links into a Network."""

import numpy as np

from gpurel.arrays import BoolArray, IntArray, earlier_equals
from gpurel.network import Network
from gpurel.readers.links import Links
from gpurel.readers.reading import Reading
from gpurel.words import counted


def build_network(links: Links, reading: Reading) -> Network:
    names, ends, notices = links.names(), links.ends(), links.notices
    kept = np.flatnonzero(ends[:, 0] != ends[:, 1])
    if loops := len(ends) - len(kept):
        notices.append(
            f"Dropped {counted(loops, 'loop')}: a link from a node to itself joins nothing."
        )
    kept = kept[_without_opposites(ends[kept], links.is_arc()[kept], reading, notices)]
    if not len(kept):
        raise links.error(None, "there are no links between two nodes in it.")
    columns = {name: cells[kept] for name, cells in links.columns().items()}
    return Network(names, ends[kept], columns, tuple(notices))


def _without_opposites(
    ends: IntArray, is_arc: BoolArray, reading: Reading, notices: list[str]
) -> BoolArray:
    """Which rows to keep, when a row and its opposite stand for one link."""
    keep = np.ones(len(ends), dtype=np.bool_)
    if reading.opposite_links == "parallel":
        return keep
    if reading.opposite_links == "merge" or _all_listed_both_ways(ends):
        is_arc = keep.copy()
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
