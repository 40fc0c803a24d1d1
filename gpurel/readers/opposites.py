"""Finds the links that a source lists twice, once for each direction."""

from collections.abc import Mapping

import numpy as np

from gpurel.model import graphs
from gpurel.model.arrays import BoolArray, IntArray, TextArray, earlier_equals
from gpurel.model.network import Direction, Directions
from gpurel.model.risks import lists_risks
from gpurel.model.units import KINDS
from gpurel.model.words import counted, listed, plain
from gpurel.readers.columns.meanings import LINK_NAME
from gpurel.readers.links import Links
from gpurel.readers.reading import Reading


def may_pair(
    ends: IntArray,
    directions: Directions,
    columns: Mapping[str, TextArray],
    links: Links,
    reading: Reading,
) -> BoolArray:
    """The rows that may be one of a link's two listings, one for each direction."""
    found = np.full(len(ends), reading.opposite_links == "merge")
    if not links.are_all_distinct:
        found |= (directions == Direction.ONE_WAY) | graphs.is_symmetric(*ends.T)
        for name, cells in columns.items():
            # Two separate links may share a name, but not an id.
            if (
                LINK_NAME.fullmatch(plain(name))
                and plain(name).endswith("id")
                and "circuit" not in plain(name)
            ):
                found |= _share_an_id(ends, cells)
            elif plain(name) == "oneway":
                found |= directions == Direction.TWO_WAY
    return np.asarray(found & ((directions == Direction.TWO_WAY) | (not reading.directed)))


def _share_an_id(ends: IntArray, ids: TextArray) -> BoolArray:
    """By row, whether an opposite row has the same id. An id that many links share is no proof."""
    tails, heads = ends.T
    rows = np.flatnonzero(np.isin(heads << 32 | tails, tails << 32 | heads) & (ids != ""))
    listings = list(
        zip(tails[rows].tolist(), heads[rows].tolist(), ids[rows].tolist(), strict=True)
    )
    found, seen = np.zeros(len(ends), bool), set(listings)
    if len(rows) and 4 * len(set(ids.tolist())) > len(ids):
        found[rows] = [(head, tail, name) in seen for tail, head, name in listings]
    return found


def opposite_rows(ends: IntArray, rows: IntArray) -> IntArray:
    """The k-th of these rows from a to b pairs with the k-th from b to a. The earlier is first."""
    tails, heads = ends[rows].T
    turn = earlier_equals(tails << 32 | heads)
    order = np.lexsort((turn, np.minimum(tails, heads) << 32 | np.maximum(tails, heads)))
    first, second = order[:-1], order[1:]
    paired = (tails[first] == heads[second]) & (heads[first] == tails[second])
    paired &= turn[first] == turn[second]
    return np.array([rows[first[paired]], rows[second[paired]]])


def notices_of_pairs(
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
