"""From counts to the few columns in which domains show."""

import numpy as np
from scipy import sparse

from hmrf_core._types import Array
from hmrf_core.cells import _matrix
from hmrf_core.cells._start import neighbourhood_mean
from hmrf_core.errors import InputError
from hmrf_core.graph import Graph

_NARROW = 600  # up to this many genes, an exact PCA is the quicker one


def log_normalised(counts: _matrix.Matrix) -> _matrix.Matrix:
    """log(1 + count) in float32, once every cell is scaled to the median total."""
    total = np.asarray(counts.sum(axis=1, dtype=float))
    factor = np.ones(len(total), dtype=np.float32)
    if counts.shape[1] > 1 and total.any():  # a lone gene would be scaled to a constant
        factor[total > 0] = np.median(total[total > 0]) / total[total > 0]
    values = counts.astype(np.float32)
    numbers = _matrix.entries(values)
    numbers *= factor.repeat(np.diff(values.indptr)) if sparse.issparse(values) else factor[:, None]
    np.log1p(numbers, out=numbers)
    return values


def varying(values: _matrix.Matrix) -> tuple[Array, Array]:
    """Each column's mean and variance, provided that some column has any."""
    mean, variance = _matrix.moments(values)
    if not variance.any():
        raise InputError("Every cell has the same profile, so there are no domains to find.")
    return mean, variance


def components(values: _matrix.Matrix, count: int, random: np.random.Generator) -> Array:
    """The leading principal components, in float32.

    Values that are never negative are taken for expression, and each gene is z-scored. Others
    are taken for ready components, whose scales mean something and are kept.
    """
    n, m = values.shape
    mean, variance = varying(values)
    standardise = _matrix.entries(values).min(initial=0) >= 0
    deviation = np.sqrt(variance if standardise else variance.max())
    scale = np.divide(1, deviation, out=np.zeros(m), where=variance > 0)
    if m <= _NARROW:
        spread, axes = np.linalg.eigh(_matrix.covariance(values, mean) * np.outer(scale, scale))
        spread, axes = spread[::-1], axes[:, ::-1]
    else:
        spread, axes = _randomised_axes(values, mean, scale, min(count + 10, n), random)
    count = min(count, int(np.count_nonzero(spread > 1e-9 * spread[0])))
    return _project(values, mean, scale[:, None] * axes[:, :count])


def smooth_directions(x: Array, graph: Graph, count: int) -> Array:
    """The `count` combinations of columns that neighbours share most, each of variance 1.

    They are the top generalised eigenvectors of X'AX against X'X, where A is the adjacency
    matrix. `x` is overwritten.
    """
    if x.shape[1] >= 5:  # with fewer columns, a row's length is much of what it has to say
        x /= np.maximum(np.sqrt(np.einsum("ij,ij->i", x, x)), 1e-20)[:, None]
    x -= x.mean(axis=0, dtype=float).astype(x.dtype)
    around = neighbourhood_mean(graph, x)
    # From means to sums, which is (A + I) X. That serves as well as A X.
    around *= (1 + np.diff(graph.neighbours[0])[:, None]).astype(x.dtype)
    shared = sum((x[rows].T @ around[rows]).astype(float) for rows in _matrix.blocks(x))
    del around
    spread, axes = np.linalg.eigh(_matrix.covariance(x, np.zeros(x.shape[1])))
    kept = spread > 1e-9 * spread[-1]
    whiten = axes[:, kept] / np.sqrt(spread[kept])
    directions = np.linalg.eigh(whiten.T @ shared @ whiten)[1][:, ::-1]
    return np.asarray(x @ (whiten @ directions[:, :count]).astype(x.dtype))


def _project(values: _matrix.Matrix, mean: Array, axes: Array) -> Array:
    """(values - mean) @ axes, without the centred table."""
    if sparse.issparse(values):
        product = values @ axes.astype(np.result_type(values.dtype, np.float32))
        product -= mean @ axes
        return np.asarray(product, dtype=np.float32)
    product = np.empty((len(values), axes.shape[1]), dtype=np.float32)
    for rows in _matrix.blocks(values):
        product[rows] = (values[rows] - mean) @ axes
    return np.asarray(product)


def _randomised_axes(
    values: _matrix.Matrix, mean: Array, scale: Array, count: int, random: np.random.Generator
) -> tuple[Array, Array]:
    """Subspace iteration (Halko et al. 2011), with the z-scoring inside the products."""
    axes = random.standard_normal((len(mean), count))
    for _ in range(6):
        scores = _project(values, mean, scale[:, None] * axes)
        back = values.T @ scores - np.outer(mean, scores.sum(axis=0, dtype=float))
        axes = np.linalg.qr(scale[:, None] * back)[0]
    scores = _project(values, mean, scale[:, None] * axes)
    spread, turn = np.linalg.eigh(_matrix.covariance(scores, np.zeros(scores.shape[1])))
    return spread[::-1], axes @ turn[:, ::-1]
