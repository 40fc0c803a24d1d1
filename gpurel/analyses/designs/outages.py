"""A sample of a network's down states, on which every candidate link is tried."""

from collections.abc import Iterable, Sequence
from functools import cached_property

import numpy as np

from gpurel.analyses.designs.links import AddedLinks, Extender, Link
from gpurel.backends.fallback import NumpyBackend
from gpurel.model import graphs
from gpurel.model.arrays import BoolArray, FloatArray, IntArray
from gpurel.model.elements import Elements
from gpurel.model.ending import Watch

_CELLS = 5e6
_FEWEST_STATES, _MOST_STATES, _MOST_ROUTED_STATES = 128, 4096, 512
# Where no one link can bring the network up, this favours those that bring it nearer.
_WORTH_OF_PROGRESS = 1e-9
_LINKS_AT_ONCE = 512


class Outages:
    def __init__(
        self,
        extender: Extender,
        chosen: AddedLinks,
        failed: BoolArray,
        in_cut: BoolArray,
        weights: FloatArray,
        random: np.random.Generator,
    ) -> None:
        """A row is a state. Columns are in the user's order, with the chosen as the last edges."""
        self._extender, self._chosen, criterion = extender, chosen, extender.criterion
        self._network, self.is_plain = extender.network_with(chosen), _is_plain(extender)
        self._is_source, self._is_counted = criterion.roles(self._network)
        self._worths: FloatArray = self._is_counted.astype(float)
        self._failed, self._in_cut, self._weights = failed, in_cut, weights / weights.sum()
        self._luck = random.random((len(weights), 64))

    @staticmethod
    def affordable(extender: Extender, element_count: int, edge_count: int) -> int:
        """The number of states."""
        most = _MOST_STATES if _is_plain(extender) else _MOST_ROUTED_STATES
        return int(np.clip(_CELLS / (element_count + edge_count), _FEWEST_STATES, most))

    @classmethod
    def around_cuts(
        cls,
        extender: Extender,
        chosen: AddedLinks,
        cuts: Iterable[IntArray],
        chances: FloatArray,
        seed: int,
    ) -> "Outages":
        """Each state has a likely cut, and the others fail by chance (Karp and Luby's way)."""
        from scipy.sparse import csr_array

        count = cls.affordable(extender, len(chances), extender.network.edge_count + len(chosen))
        logs = {tuple(cut.tolist()): np.log(chances[cut]).sum() for cut in cuts}
        likeliest = sorted(logs, key=lambda cut: -logs[cut])[: count // 2]
        shares = np.exp([logs[cut] - logs[likeliest[0]] for cut in likeliest])
        copies = np.ceil(shares / shares.sum() * count / 2).astype(int)
        members = np.zeros((len(likeliest), len(chances)), bool)
        for row, cut in zip(members, likeliest, strict=True):
            row[list(cut)] = True
        in_cut, random = np.repeat(members, copies, axis=0), np.random.default_rng(seed)
        failed = in_cut | (random.random(in_cut.shape) < chances)
        broken = csr_array(members.astype(np.int32)) @ failed.T == members.sum(axis=1)[:, None]
        weights = np.repeat(shares / copies, copies) / np.maximum(1, broken.sum(axis=0))
        return cls(extender, chosen, failed, in_cut, weights, random)

    def left(self, groups: Sequence[AddedLinks], watch: Watch) -> FloatArray:
        """The share of the downtime that would be left with each group of links."""
        if not self.is_plain or any(len(group) != 1 for group in groups):
            return np.array([self._left_with(group, watch) for group in groups])
        links = [link for (link,) in groups]
        some = range(0, len(links), _LINKS_AT_ONCE)
        return np.concatenate(
            [self._left_with_each(links[at : at + _LINKS_AT_ONCE]) for at in some]
        )

    def promising_nodes(self, count: int) -> list[int]:
        """Some that are cut off in different outages, some sources, and some that seldom are."""
        labels, sizes, is_fed = self._components
        is_main = (
            is_fed[labels]
            if self._is_source.any()
            else sizes[labels] == sizes[labels].max(axis=1)[:, None]
        )
        is_off = ~is_main & (sizes[labels] > 0)
        if not self.is_plain:
            state, edge = np.nonzero(self._by_owner(self._in_cut)[:, : self._network.edge_count])
            is_off[state[:, None], self._network.ends[edge]] = True
        degrees = np.bincount(self._network.ends.ravel(), minlength=self._network.node_count)
        ranks = np.lexsort((-degrees, self._weights @ ~is_main, ~self._is_source))
        nodes, weights = ranks[: max(1, count // 8)].tolist(), self._weights.copy()
        if self._extender.criterion.terminals:
            nodes += np.flatnonzero(self._is_counted)[: count // 4].tolist()
        matrix = self._stakes(is_off).astype(np.float32)
        while len(set(nodes)) < min(count, len(degrees)):
            scores = (weights / (weights.max() or 1)).astype(np.float32) @ matrix
            scores[nodes] = -1
            nodes.append(int(scores.argmax()))
            weights[is_off[:, nodes[-1]]] /= 4
        return sorted(set(nodes))

    def _stakes(self, is_off: BoolArray) -> FloatArray:
        """By state and node, what a link to it could bring back."""
        return is_off.astype(float)

    def _left_with_each(self, links: Sequence[Link]) -> FloatArray:
        (labels, sizes, is_fed), columns = self._components, np.array([link[:3] for link in links])
        one, other = labels[:, columns[:, 0]], labels[:, columns[:, 1]]
        if self._is_source.any():
            served = (is_fed[labels] & self._is_counted).sum(axis=1)[:, None]
            added = np.where(is_fed[one], sizes[other], sizes[one]) * (is_fed[one] != is_fed[other])
            served = served + added
        else:
            served = sizes[one] + sizes[other] * (one != other)
        served *= self._works[:, columns[:, 0]] & self._works[:, columns[:, 1]]
        needed = self._is_counted.sum() - self._extender.criterion.lost_nodes
        still_down = self._weights @ (served < needed)
        chances = self._extender.link_chances[columns[:, 2]]
        progress = _WORTH_OF_PROGRESS * still_down * (self._weights @ served) / needed
        return np.asarray(chances + (1 - chances) * still_down - progress)

    def _left_with(self, links: AddedLinks, watch: Watch) -> float:
        watch()
        case, failed = self._extender.case_with((*self._chosen, *links)), self._failed
        if self._extender.criterion.fail != "nodes":
            luck = self._luck[:, np.arange(len(links)) % self._luck.shape[1]]
            own = luck < self._extender.link_chances[[link.row for link in links]]
            failed = np.insert(failed, [self._network.edge_count] * len(links), own, axis=1)
        return float(self._weights @ NumpyBackend(case.problem).are_down(failed[:, case.places]))

    def _by_owner(self, by_element: BoolArray) -> BoolArray:
        """With a column for every edge, and then every node."""
        found = np.zeros(
            (len(by_element), self._network.edge_count + self._network.node_count), bool
        )
        found[:, Elements.of(self._network, self._extender.criterion).owners] = by_element
        return found

    @cached_property
    def _works(self) -> BoolArray:
        return ~self._by_owner(self._failed)[:, self._network.edge_count :]

    @cached_property
    def _components(self) -> tuple[IntArray, FloatArray, BoolArray]:
        """Each state's labels. By label, what its nodes are worth, and whether it has a source."""
        ends, works = self._network.ends, self._works
        is_usable = ~self._by_owner(self._failed)[:, : len(ends)] & works[:, ends].all(axis=2)
        state, edge = np.nonzero(is_usable)
        labels = graphs.components(works.size, ends[edge] + state[:, None] * works.shape[1])
        labels = labels.reshape(works.shape)
        sizes, sources = (
            np.bincount(labels.ravel(), (works * each).ravel())
            for each in (self._worths, self._is_source)
        )
        return labels, sizes.astype(float), sources > 0


def _is_plain(extender: Extender) -> bool:
    return not (extender.criterion.directed or extender.criterion.has_limit)
