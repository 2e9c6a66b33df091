"""The cells' places: their layout, an order that keeps neighbours close, and their graphs."""

import numpy as np
from scipy.spatial import KDTree

from hmrf_core._jit import kernel
from hmrf_core._types import Array
from hmrf_core.errors import InputError
from hmrf_core.graph import Graph


class Space:
    """The cells to fit, section by section, sorted so that neighbours are close in memory too.

    ``rows[s]`` lists the cells of section s that are `used`. With those one after another,
    ``order`` sorts them. ``rank[i]`` is where cell i ends up, or else the nearest used cell does.
    """

    def __init__(self, places: Array, sections: Array, used: Array) -> None:
        self.used, self.rank = used, np.empty(len(places), dtype=np.int32)
        self.rows = [np.flatnonzero(used & (sections == s)) for s in range(sections.max() + 1)]
        self.trees = [KDTree(places[rows], balanced_tree=False) for rows in self.rows]
        self.firsts = np.cumsum([0, *map(len, self.rows)])
        self.order = np.concatenate(
            [tree.indices + first for tree, first in zip(self.trees, self.firsts, strict=False)]
        )
        self.rank[np.concatenate(self.rows)[self.order]] = np.arange(len(self.order))
        for s in np.unique(sections[~used]):
            spare = ~used & (sections == s)
            self.rank[spare] = self.rank[self.rows[s][self.trees[s].query(places[spare])[1]]]

    def layout(self) -> str:
        """Spots, if the distance to the nearest neighbour hardly varies; or else cells."""
        gaps = []
        for tree in self.trees:
            gap = tree.query(tree.data[tree.indices[:: 1 + tree.n // 1000]], k=2)[0][:, 1]
            if 0 < np.median(gap) < np.inf:
                gaps.append(gap / np.median(gap))  # sections may differ in their unit
        if not gaps:
            return "cells"
        low, high = np.percentile(np.concatenate(gaps), [25, 75])
        return "spots" if high - low < 0.1 else "cells"

    def nearest(self, neighbours: int) -> Graph:
        """The symmetrised nearest-neighbour graph, with no edge between sections."""
        for number, tree in enumerate(self.trees):
            if tree.n > 1 and np.array_equal(tree.mins, tree.maxes):
                raise InputError(
                    f"Every cell of section {number} has the coordinates {tree.mins.tolist()}, so "
                    "neighbours cannot be told. Check the coordinates, or pass graph=."
                )
        parts = [Graph.from_points(t.data[t.indices], neighbours=neighbours) for t in self.trees]
        if len(parts) == 1:
            return parts[0]
        edges = [part.edges + first for part, first in zip(parts, self.firsts, strict=False)]
        return Graph.from_edges(len(self.order), np.concatenate(edges))

    def nearest_pairs(self, wider: Graph, neighbours: int) -> Array:
        """The edges of `nearest` with no second search, picked from those of a `wider` graph."""
        places = np.concatenate([tree.data[tree.indices] for tree in self.trees])
        return _closest(*wider.neighbours, places, neighbours)

    def renumbered(self, graph: Graph) -> Graph:
        """A graph of the cells as they were given, in the sorted order."""
        edges = graph.edges[self.used[graph.edges].all(axis=1)]
        return Graph.from_edges(len(self.order), self.rank[edges])


@kernel
def _closest(starts: Array, neighbours: Array, places: Array, count: int) -> Array:
    """The pairs of each site and the `count` closest of its neighbours."""
    pairs, size = np.empty((len(places) * count, 2), np.int32), 0
    gaps = np.empty(np.diff(starts).max())
    for i in range(len(places)):
        first, degree = starts[i], starts[i + 1] - starts[i]
        for a in range(degree):
            gaps[a] = 0
            for axis in range(places.shape[1]):
                gaps[a] += (places[neighbours[first + a], axis] - places[i, axis]) ** 2
        for _ in range(min(count, degree)):
            best = gaps[:degree].argmin()
            pairs[size, 0], pairs[size, 1], gaps[best] = i, neighbours[first + best], np.inf
            size += 1
    return pairs[:size]
