"""Where EM starts."""

import warnings

import numpy as np
from scipy import sparse

from hmrf_core._jit import kernel
from hmrf_core._types import Array
from hmrf_core.cells import _matrix
from hmrf_core.graph import Graph

_ENOUGH = 20_000  # cells to place the k-means centres with


def random_labels(graph: Graph, k: int, random: np.random.Generator) -> Array:
    """The paper's start: of ten random labellings, the one that the Potts prior likes best."""
    first, second = graph.edges.T
    tries = (random.integers(k, size=graph.n_sites, dtype=np.int32) for _ in range(10))
    return max(tries, key=lambda z: int(np.count_nonzero(z[first] == z[second])))


def neighbourhood_mean(graph: Graph, values: _matrix.Matrix) -> _matrix.Matrix:
    """The mean of each cell and its neighbours."""
    if sparse.issparse(values):
        share = sparse.diags_array(1 / (1 + graph.degrees))
        return sparse.csr_array(share @ (graph.adjacency() @ values + values))
    return _mean(*graph._neighbours, np.ascontiguousarray(values))


def k_means(points: _matrix.Matrix, k: int, tries: int, random: np.random.Generator) -> Array:
    """The labels of the best of several runs from k-means++ starts."""
    from sklearn.cluster import KMeans
    from sklearn.exceptions import ConvergenceWarning

    n = points.shape[0]
    if sparse.issparse(points):  # scikit-learn takes 32-bit indices only
        parts = points.data, points.indices.astype(np.int32), points.indptr.astype(np.int32)
        points = sparse.csr_array(parts, shape=points.shape)
    few = points[random.choice(n, max(_ENOUGH, k), replace=False)] if n > _ENOUGH else points
    with warnings.catch_warnings():  # too few distinct points leave a cluster empty, as is allowed
        warnings.simplefilter("ignore", ConvergenceWarning)
        model = KMeans(k, n_init=tries, random_state=int(random.integers(2**31))).fit(few)
    return np.asarray(model.labels_ if few is points else model.predict(points), dtype=np.int32)


@kernel
def _mean(starts: Array, neighbours: Array, values: Array) -> Array:
    means = values.copy()
    for i in range(len(values)):
        for j in neighbours[starts[i] : starts[i + 1]]:
            for column in range(values.shape[1]):
                means[i, column] += values[j, column]
        for column in range(values.shape[1]):
            means[i, column] /= 1 + starts[i + 1] - starts[i]
    return means
