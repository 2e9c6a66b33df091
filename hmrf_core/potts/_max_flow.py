"""A minimum cut, by pushing and relabelling (Goldberg and Tarjan 1988).

A site's gain is water that it holds, or if negative a hole. Water runs downhill along edges, each
of which carries at most its cost. When no more can reach a hole, the full edges are the cut.

SciPy's `maximum_flow` rounds capacities to 32 bits, and Ctrl-C cannot stop it.
"""

import numpy as np

from hmrf_core._jit import kernel
from hmrf_core._types import Array
from hmrf_core._workers import batches
from hmrf_core.graph import Graph
from hmrf_core.potts._model import arcs


def best_subset(graph: Graph, gain: Array, cost: Array) -> Array:
    """The sites, as a mask, with the most `gain` less the `cost` of the edges that leave them."""
    n, water = graph.n_sites, gain.copy()
    network = *graph.neighbours, arcs(graph), cost.repeat(2), water
    height = np.empty(n, dtype=np.int32)
    while True:
        _survey(*network, height)
        if not ((water > 0) & (height < n)).any():
            return np.asarray(height == n)
        for begin, end in batches(n, 10 + 25 * graph.n_edges / n):  # then the heights are stale
            _push(*network, height, end - begin)


@kernel
def _survey(
    starts: Array, neighbours: Array, arcs: Array, room: Array, water: Array, height: Array
) -> None:
    """A site's height is its distance to a hole, by arcs with room; n if there is no way."""
    n = len(water)
    queue, done, found = np.empty(n, dtype=np.int32), 0, 0
    for i in range(n):
        height[i] = n
        if water[i] < 0:
            height[i], queue[found], found = 0, i, found + 1
    while done < found:
        i, done = queue[done], done + 1
        for k in range(starts[i], starts[i + 1]):
            j = neighbours[k]
            if height[j] == n and room[arcs[k] ^ 1] > 0:
                height[j], queue[found], found = height[i] + 1, j, found + 1


@kernel
def _push(
    starts: Array, neighbours: Array, arcs: Array, room: Array, water: Array, height: Array,
    visits: int,
) -> None:  # fmt: skip
    """Drain wet sites in turn, so many times at most."""
    n = len(water)
    queue, done, found = np.empty(n, dtype=np.int32), 0, 0  # a ring
    for i in range(n):
        if water[i] > 0 and height[i] < n:
            queue[found], found = i, found + 1
    while done < found and done < visits:
        i, done, lowest = queue[done % n], done + 1, n
        for k in range(starts[i], starts[i + 1]):
            j, arc = neighbours[k], arcs[k]
            flow = min(water[i], room[arc])
            if height[j] < height[i] and flow > 0:
                if water[j] <= 0 and water[j] + flow > 0:
                    queue[found % n], found = j, found + 1
                water[i], water[j] = water[i] - flow, water[j] + flow
                room[arc], room[arc ^ 1] = room[arc] - flow, room[arc ^ 1] + flow
            if room[arc] > 0:
                lowest = min(lowest, height[j])
        if water[i] > 0:  # nothing lower has room, so the site rises
            height[i] = min(lowest + 1, n)
            if height[i] < n:
                queue[found % n], found = i, found + 1
