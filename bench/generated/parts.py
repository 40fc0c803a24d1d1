"""The parts that a generated network is joined from: dense, sparse, long, weak or strong."""

from dataclasses import dataclass

import numpy as np

from gpurel.model.arrays import FloatArray, IntArray


@dataclass(frozen=True)
class Part:
    """A mesh of junctions. Each of its links may be a chain of several links in series."""

    junctions: int
    ends: IntArray
    """The two junctions of each chain."""
    chance: float
    """That one link has failed."""
    chain: int = 1
    """The links in each chain."""
    width: int = 0
    """For a torus, the links of one cut across it. It falls apart at two such cuts."""

    @property
    def node_count(self) -> int:
        return self.junctions + len(self.ends) * (self.chain - 1)

    def links(self) -> IntArray:
        """The junctions keep their numbers, and the nodes within the chains follow."""
        within = np.arange(self.junctions, self.node_count).reshape(len(self.ends), self.chain - 1)
        paths = np.column_stack([self.ends[:, 0], within, self.ends[:, 1]])
        return np.column_stack([paths[:, :-1].ravel(), paths[:, 1:].ravel()])


def any_of(chance: FloatArray | float, count: IntArray | int) -> FloatArray:
    """The chance that at least one of so many independent links has failed."""
    return np.asarray(-np.expm1(count * np.log1p(-chance)))


def random_rings(
    random: np.random.Generator, junctions: int, rings: int, chance: float, chain: int = 1
) -> Part:
    """Each ring visits every junction in a random order, so no large set has a small cut."""
    orders = [random.permutation(junctions) for _ in range(rings)]
    ends = np.concatenate([np.column_stack([order, np.roll(order, -1)]) for order in orders])
    return Part(junctions, ends, chance, chain)


def torus(width: int, length: int, chance: float) -> Part:
    nodes = np.arange(width * length).reshape(width, length)
    neighbours = np.concatenate([np.roll(nodes, -1, axis).ravel() for axis in (0, 1)])
    ends = np.column_stack([np.tile(nodes.ravel(), 2), neighbours])
    return Part(nodes.size, ends, chance, width=width)


def random_part(random: np.random.Generator, nodes: int, chance: float, are_alike: bool) -> Part:
    """It has about so many nodes. Unless all links are alike, it may be weaker or stronger."""
    kinds = ["dense", "thin", "sparse", "long", "flat"] + ["weak", "strong"] * (not are_alike)
    match random.choice(kinds):
        case "dense":
            return random_rings(random, nodes, int(random.integers(3, 6)), chance)
        case "thin":
            return random_rings(random, nodes, 2, chance)
        case "sparse":
            chain = int(random.integers(2, 6))
            return random_rings(random, max(40, nodes // (2 * chain - 1)), 2, chance, chain)
        case "long":
            width = int(random.integers(6, 9))
            return torus(width, max(width, nodes // width), chance)
        case "flat":
            return torus(round(nodes**0.5), round(nodes**0.5), chance)
        case "weak":
            weak = random.uniform(0.03, 0.25)
            return random_rings(random, min(nodes, 400), int(random.integers(9, 13)), weak)
    return random_rings(random, nodes, int(random.integers(2, 4)), chance / 100)
