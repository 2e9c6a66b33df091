"""The cells' places: their layout, an order that keeps neighbours close, and their graphs."""

import numpy as np
from scipy.spatial import KDTree

from hmrf_core._jit import kernel
from hmrf_core._types import Array
from hmrf_core.cells._start import Neighbours
from hmrf_core.errors import InputError
from hmrf_core.graph import Graph


class Space:
    """The cells to fit, section by section, sorted so that neighbours are close in memory too.

    ``rows[s]`` lists the cells of section s that are `used`. With those one after another,
    ``order`` sorts them. ``rank[i]`` is where cell i ends up, or else the nearest used cell does.
    """

    def __init__(self, places: Array, sections: Array, used: Array) -> None:
        places = np.asarray(places, dtype=float)
        self.used, self.rank = used, np.empty(len(places), dtype=np.int32)
        self.rows = [np.flatnonzero(used & (sections == s)) for s in range(sections.max() + 1)]
        orders, gaps, first = [], [], 0
        for s, rows in enumerate(self.rows):
            tree = KDTree(places[rows], compact_nodes=len(rows) <= 200_000, balanced_tree=False)
            spare = ~used & (sections == s)
            self.rank[rows[tree.indices]] = np.arange(first, first + tree.n)
            self.rank[spare] = self.rank[rows[tree.query(places[spare])[1]]]
            orders.append((first + tree.indices).astype(np.int32))
            first += tree.n
            gap = tree.query(tree.data[tree.indices[:: 1 + tree.n // 1000]], k=2)[0][:, 1]
            if 0 < np.median(gap) < np.inf:
                gaps.append(gap / np.median(gap))  # sections may differ in their unit
        self.order = np.concatenate(orders)
        self.places = places.take(np.concatenate(self.rows)[self.order], axis=0)
        # Spots lie on a grid, so the distance to the nearest neighbour hardly varies.
        on_grid = gaps and np.ptp(np.percentile(np.concatenate(gaps), [25, 75])) < 0.1
        self.layout = "spots" if on_grid else "cells"

    def nearest(self, neighbours: int) -> Graph:
        """The symmetrised nearest-neighbour graph, with no edge between sections."""
        firsts, parts = np.cumsum([0, *map(len, self.rows[:-1])]), []
        for number, places in enumerate(np.split(self.places, firsts[1:])):
            if len(places) > 1 and (places == places[0]).all():
                raise InputError(
                    f"Every cell of section {number} has the coordinates {places[0].tolist()}, so "
                    "neighbours cannot be told. Check the coordinates, or pass graph=."
                )
            parts.append(Graph.from_points(places, neighbours=neighbours))
        if len(parts) == 1:
            return parts[0]
        edges = [part.edges + first for part, first in zip(parts, firsts, strict=True)]
        return Graph.from_edges(len(self.order), np.concatenate(edges))

    def nearest_pairs(self, wider: Neighbours, neighbours: int) -> Array:
        """The edges of `nearest` with no second search, picked from those of a `wider` graph."""
        return _closest(*wider, self.places, neighbours)

    def renumbered(self, graph: Graph) -> Graph:
        """A graph of the cells as they were given, in the sorted order."""
        edges = graph.edges[self.used[graph.edges].all(axis=1)]
        return Graph.from_edges(len(self.order), self.rank[edges])


@kernel
def _closest(starts: Array, neighbours: Array, places: Array, count: int) -> Array:
    """The pairs of each site and the `count` closest of its neighbours."""
    pairs, size = np.empty((len(places) * count + 1, 2), np.int32), 0
    gaps = np.empty(np.diff(starts).max())
    for i in range(len(places)):
        first, degree = starts[i], starts[i + 1] - starts[i]
        for a in range(degree):
            gaps[a] = 0
            for axis in range(places.shape[1]):
                gaps[a] += (places[neighbours[first + a], axis] - places[i, axis]) ** 2
        for a in range(degree):
            closer = 0  # counted without a branch, which is quicker than sorting so few
            for b in range(degree):
                closer += (gaps[b] < gaps[a]) | (gaps[b] == gaps[a]) & (b < a)
            pairs[size, 0], pairs[size, 1] = i, neighbours[first + a]
            size += closer < count
    return pairs[:size]
