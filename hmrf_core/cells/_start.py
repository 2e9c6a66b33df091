"""Where EM starts."""

import numpy as np
from scipy import sparse

from hmrf_core._jit import kernel
from hmrf_core._types import Array
from hmrf_core._workers import batches
from hmrf_core.cells import _matrix
from hmrf_core.graph import Graph
from hmrf_core.potts import agreements

Neighbours = tuple[Array, Array]  # `Graph.neighbours`, which is half the size of its graph

_ENOUGH = 20_000  # cells to place the k-means centres with


def random_labels(graph: Graph, k: int, random: np.random.Generator) -> Array:
    """The paper's start: of ten random labellings, the one that the Potts prior likes best."""
    tries = (random.integers(k, size=graph.n_sites, dtype=np.int32) for _ in range(10))
    return max(tries, key=lambda z: agreements(graph, z))


def by_neighbourhoods(
    graph: Graph, values: _matrix.Matrix, k: int, random: np.random.Generator, *, centre: bool
) -> Array:
    """k-means on the mean of each cell and its neighbours. Centring saves digits in float32."""
    dtype = np.float32 if graph.n_sites > 50_000 else np.float64
    if centre and not sparse.issparse(values):
        mean = values.mean(axis=0, dtype=float)
        values = np.subtract(values, mean, out=np.empty(values.shape, dtype))
    values = neighbourhood_mean(graph.neighbours, values.astype(dtype, copy=False))
    return k_means(values, k, 5, random)


def neighbourhood_mean(
    neighbours: Neighbours, values: _matrix.Matrix, rows: slice = slice(None)
) -> _matrix.Matrix:
    """The mean of each cell in `rows` and its neighbours."""
    starts, sites = neighbours
    if sparse.issparse(values):
        n, share = values.shape[0], sparse.diags_array(1 / (1 + np.diff(starts)))
        adjacency = sparse.csr_array((np.ones(len(sites), np.float32), sites, starts), (n, n))
        return sparse.csr_array(share @ (adjacency @ values + values))[rows]
    values, starts = np.ascontiguousarray(values), starts[rows.start :]
    means = values[rows].copy()
    for begin, end in batches(len(means), 5 * values.shape[1]):
        _add_neighbours(starts[begin:], sites, values, means[begin:end])
    return means


def k_means(points: _matrix.Matrix, k: int, tries: int, random: np.random.Generator) -> Array:
    """The labels of the best of several runs from k-means++ starts."""
    from sklearn.cluster import KMeans

    n = points.shape[0]
    if sparse.issparse(points):  # scikit-learn takes 32-bit indices only
        arrays = points.data, points.indices.astype(np.int32), points.indptr.astype(np.int32)
        points = sparse.csr_array(arrays, shape=points.shape)
    few = points[random.choice(n, max(_ENOUGH, k), replace=False)] if n > _ENOUGH else points
    seeding = "k-means++" if sparse.issparse(points) else _seeds
    # With too few distinct points some clusters stay empty, as is allowed. scikit-learn would warn.
    mixed = few @ np.cos(np.arange(few.shape[1]))
    distinct = len(np.unique(np.round((mixed - mixed[0]) / (np.ptp(mixed) or 1), 6)))
    seed = int(random.integers(2**31))
    model = KMeans(min(k, distinct), init=seeding, n_init=tries, random_state=seed).fit(few)
    return np.asarray(model.labels_ if few is points else model.predict(points))


def _seeds(points: Array, k: int, random_state: np.random.RandomState) -> Array:
    """Greedy k-means++, compiled: on a few thousand cells, scikit-learn's took half of a fit."""
    darts = random_state.random_sample((k, 2 + int(np.log(k))))
    return np.asarray(points[_spread_out(np.ascontiguousarray(points.T, dtype=float), darts)])


@kernel
def _spread_out(columns: Array, darts: Array) -> Array:
    """Pick a point for each row of `darts`, favouring those far from the earlier picks."""
    m, n = columns.shape
    picks, nearest, ladder = (
        np.zeros(len(darts), np.int64),
        np.full(n, np.inf),
        np.arange(1.0, n + 1),
    )
    for h in range(len(darts)):
        lowest, best = np.inf, nearest
        for dart in darts[h, : darts.shape[1] if h else 1]:
            pick, gap = min(np.searchsorted(ladder, dart * ladder[-1]), n - 1), np.zeros(n)
            for column in range(m):
                row, centre = columns[column], columns[column, pick]
                for i in range(n):
                    gap[i] += (row[i] - centre) ** 2
            total = 0.0
            for i in range(n):
                gap[i] = min(gap[i], nearest[i])
                total += gap[i]
            if total < lowest:
                lowest, best, picks[h] = total, gap, pick
        nearest, ladder = best, np.cumsum(best)
    return picks


@kernel
def _add_neighbours(starts: Array, neighbours: Array, values: Array, means: Array) -> None:
    """Turn each row of `means` from a cell's own values into its neighbourhood's mean."""
    for i in range(len(means)):
        row = means[i]
        for j in neighbours[starts[i] : starts[i + 1]]:
            for column in range(len(row)):
                row[column] += values[j, column]
        for column in range(len(row)):
            row[column] /= 1 + starts[i + 1] - starts[i]
