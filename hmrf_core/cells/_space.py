"""The cells' places: their layout, an order that keeps neighbours close, and their graphs."""

import numpy as np
from scipy.spatial import KDTree

from hmrf_core._types import Array
from hmrf_core.errors import InputError
from hmrf_core.graph import Graph


class Space:
    """The sections' cells, each section sorted so that neighbours are close in memory too.

    ``order[i]`` is the original number of the i-th cell, and ``rank`` undoes it.
    """

    def __init__(self, sections: list[Array]) -> None:
        self.trees = [KDTree(places, balanced_tree=False) for places in sections]
        self.firsts = np.cumsum([0, *map(len, sections)])
        self.order = np.concatenate(
            [tree.indices + first for tree, first in zip(self.trees, self.firsts, strict=False)]
        )
        self.rank = np.empty_like(self.order)
        self.rank[self.order] = np.arange(len(self.order))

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

    def renumbered(self, graph: Graph) -> Graph:
        """A graph of the cells as they were given, in the sorted order."""
        return Graph.from_edges(graph.n_sites, self.rank[graph.edges])
