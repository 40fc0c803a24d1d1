"""Joins random parts into a tree, by necks of a few links.

The necks' chances lie within a few decades of each other, so that those which are easy to find are
decoys for those which are not. Shared risks tie links of one neck or of two necks together.
"""

import math
from dataclasses import dataclass, field

import numpy as np

from bench.generated.parts import Part, any_of, random_part, random_rings, torus
from gpurel.model.arrays import FloatArray, IntArray

NO_GROUP = -1


@dataclass
class Neck:
    """The links by which a part hangs on an earlier one. Each may be a chain of links in series."""

    parent: int
    ends: IntArray
    """For each chain, a junction of the parent and one of the part."""
    chances: FloatArray
    """Of each chain's links."""
    chain: int
    groups: IntArray
    """The shared risk of each chain's first link, if it has one."""


@dataclass
class Joined:
    parts: list[Part]
    """The first is the core."""
    necks: list[Neck]
    """One for each part after the first."""
    group_chances: list[float] = field(default_factory=list)
    core_groups: IntArray = field(default_factory=lambda: np.zeros((0, 2), np.int64))
    """Rows of one of the core's links and its group. No two links of a group meet."""

    @property
    def starts(self) -> IntArray:
        """Each part's first node, and then the first node within a neck."""
        return np.cumsum([0, *(part.node_count for part in self.parts)])

    def links(self) -> tuple[IntArray, FloatArray, IntArray]:
        """Each link's ends, its chance of having failed, and its group."""
        starts = self.starts
        ends = [part.links() + start for part, start in zip(self.parts, starts, strict=False)]
        chances = [np.full(len(e), part.chance) for e, part in zip(ends, self.parts, strict=True)]
        groups, free = [np.full(len(each), NO_GROUP) for each in ends], int(starts[-1])
        groups[0][self.core_groups[:, 0]] = self.core_groups[:, 1]
        for number, neck in enumerate(self.necks, 1):
            links = Part(free, neck.ends + starts[[neck.parent, number]], 0, neck.chain)
            ends.append(links.links())
            chances.append(neck.chances.repeat(neck.chain))
            groups.append(np.full(len(ends[-1]), NO_GROUP))
            groups[-1][:: neck.chain], free = neck.groups, links.node_count
        return np.concatenate(ends), np.concatenate(chances), np.concatenate(groups)


def joined_parts(random: np.random.Generator, *, are_alike: bool, has_chains: bool) -> Joined:
    """One in eight is small enough for the estimators that come before contraction."""
    chance, is_small = 10 ** random.uniform(-4, -2.3), random.random() < 1 / 8
    size = int(random.integers(300, 500) if is_small else random.integers(2100, 3500))
    rings = int(random.integers(1, 5))
    side = round(size**0.5)
    core = random_rings(random, size, rings, chance) if rings > 1 else torus(side, side, chance)
    network, depth = Joined([core], []), random.uniform(2, 6.5) * -math.log(chance)
    free = [list(random.permutation(core.junctions))]
    for _ in range(random.integers(2, 3 if is_small else 6)):
        nodes = int(random.integers(100, 200 if is_small else 900))
        part = random_part(random, nodes, chance, are_alike)
        free.append(list(random.permutation(part.junctions)))
        parent = int(random.integers(len(network.parts))) if random.random() < 0.3 else 0
        parent *= len(free[parent]) > 30
        chances = _neck_chances(random, depth + random.uniform(0, 7), chance, are_alike)
        ends = np.array([(free[parent].pop(), free[-1].pop()) for _ in chances])
        is_chained = has_chains and len(ends) <= 6 and random.random() < 0.25
        chain = int(random.integers(2, 5)) if is_chained else 1
        network.parts.append(part)
        network.necks.append(Neck(parent, ends, chances, chain, np.full(len(ends), NO_GROUP)))
    return network


def _neck_chances(
    random: np.random.Generator, depth: float, usual: float, are_alike: bool
) -> FloatArray:
    """Together they fail with about the chance exp(-depth): a few strong links, or many weak."""
    if are_alike:
        return np.full(max(1, round(depth / -math.log(usual))), usual)
    # With stronger links than these, the cuts beside the neck would outweigh it.
    fewest = math.ceil(depth / (-1.6 * math.log(usual)))
    count = max(fewest, int(random.integers(2, 14 if random.random() < 0.3 else 8)))
    shares = random.uniform(0.6, 1.4, count) if random.random() < 0.5 else np.ones(count)
    return np.asarray(np.minimum(0.3, np.exp(-depth * shares / shares.sum())))


def add_shared_risks(random: np.random.Generator, network: Joined) -> None:
    """Each group of a neck fails about as often as the links that it takes down would together."""
    for neck in network.necks:
        size = int(random.integers(2, 5))
        if len(neck.ends) < size or random.random() < 0.3:
            continue
        if network.group_chances and random.random() < 0.3:
            neck.groups[:size] = len(network.group_chances) - 1
            continue
        neck.groups[:size] = len(network.group_chances)
        together = float(np.prod(any_of(neck.chances[:size], neck.chain)))
        network.group_chances.append(min(0.01, together * 10 ** random.uniform(-1, 3)))
    core, rows = network.parts[0], []
    links = iter(random.permutation(len(core.ends)).tolist())
    for _ in range(random.integers(1, len(core.ends) // 40)):
        met: set[int] = set()
        for link in (next(links) for _ in range(random.integers(2, 7))):
            if met.isdisjoint(core.ends[link]):
                met.update(core.ends[link])
                rows.append((link, len(network.group_chances)))
        network.group_chances.append(core.chance * 10 ** random.uniform(-2, 0))
    network.core_groups = np.array(rows)
