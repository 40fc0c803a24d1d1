"""The lines of a layer as arrays, and the places where their ends meet or nearly do."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from gpurel.model import graphs
from gpurel.model.arrays import FloatArray, IntArray, distinct
from gpurel.readers.gis.ground import Ground


@dataclass(frozen=True, eq=False)
class Lines:
    """A multi-line is several."""

    points: FloatArray
    """Of each in turn, with no heights."""
    sizes: IntArray
    ground: Ground

    @cached_property
    def in_space(self) -> FloatArray:
        return self.ground.in_space(self.points)

    @cached_property
    def tips(self) -> IntArray:
        """Each line's first and last point."""
        stops = np.cumsum(self.sizes)
        return np.column_stack([stops - self.sizes, stops - 1])

    @cached_property
    def kilometres(self) -> FloatArray:
        steps = self.ground.kilometres(np.linalg.norm(np.diff(self.in_space, axis=0), axis=1))
        steps[self.tips[:-1, 1]] = 0
        return np.add.reduceat(steps, self.tips[:, 0])

    def junctions(self, snap: float) -> IntArray:
        """For each tip, a number that it shares with those within `snap` metres."""
        from scipy.spatial import KDTree

        places, kinds = np.unique(self.in_space[self.tips.ravel()], axis=0, return_inverse=True)
        pairs = KDTree(places).query_pairs(snap, output_type="ndarray").astype(np.int64)
        return graphs.components(len(places), pairs)[kinds].reshape(-1, 2)

    def near_ends(self, junctions: IntArray, reach: float) -> list[tuple[float, int, int]]:
        """The gap and a point on each side, nearest first, where joining would mend a loose end.

        Two ends of one short line are meant to be apart.
        """
        from scipy.spatial import KDTree

        tips = self.tips.ravel()[np.unique(junctions, return_index=True)[1]]
        places, degrees = self.in_space[tips], np.bincount(junctions.ravel())
        parts = graphs.components(len(tips), junctions)
        gaps, others = map(np.asarray, KDTree(places).query(places, 8, distance_upper_bound=reach))
        one, rank = np.nonzero(np.isfinite(gaps))
        other, gaps = others[one, rank], gaps[one, rank]
        is_loose = (degrees[one] == 1) | (degrees[other] == 1) | (parts[one] != parts[other])
        is_linked = np.isin(one << 32 | other, np.sort(junctions, axis=1) @ [1 << 32, 1])
        rows = np.flatnonzero((one < other) & is_loose & ~is_linked)
        return sorted(zip(gaps[rows].tolist(), tips[one[rows]], tips[other[rows]], strict=True))

    def ends_on_other_lines(self, junctions: IntArray, reach: float) -> IntArray:
        """The loose ends within `reach` metres of another line, and not of its ends."""
        from scipy.spatial import KDTree

        is_loose = np.bincount(junctions.ravel())[junctions] == 1
        if not is_loose.any():
            return np.zeros(0, np.int64)
        loose, space = self.tips[is_loose], self.in_space
        tree, line_of = KDTree(space[loose]), np.repeat(np.arange(len(self.sizes)), self.sizes)
        starts = np.delete(np.arange(len(space)), self.tips[:, 1])
        steps = space[starts + 1] - space[starts]
        near = tree.query_ball_point(
            space[starts] + steps / 2, np.linalg.norm(steps, axis=1) / 2 + reach
        )
        segments = np.repeat(np.arange(len(near)), list(map(len, near)))
        points = loose[np.fromiter((each for some in near for each in some), int)]
        starts, steps = starts[segments], steps[segments]
        offsets = space[points] - space[starts]
        shares = (offsets * steps).sum(axis=1) / np.maximum((steps**2).sum(axis=1), 1e-30)
        gaps = np.linalg.norm(offsets - shares.clip(0, 1)[:, None] * steps, axis=1)
        to_tips = np.linalg.norm(space[self.tips[line_of[starts]]] - space[points, None], axis=2)
        is_on = (gaps <= reach) & (to_tips.min(axis=1) > reach)
        return distinct(points[is_on])
