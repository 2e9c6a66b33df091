"""The table of cells by genes, dense or sparse, and ways to read it without a dense copy."""

from collections.abc import Iterator
from typing import Any, TypeAlias

import numpy as np
from scipy import sparse

from hmrf_core import _checks
from hmrf_core._types import Array
from hmrf_core.errors import InputError

Matrix: TypeAlias = Any  # an ndarray or a scipy.sparse.csr_array, with a row for each cell


def checked(values: Any) -> Matrix:
    """A finite table with at least one cell and one gene. It may share the caller's memory."""
    table = values if sparse.issparse(values) else _checks.finite("values", values)
    if table.ndim != 2 or 0 in table.shape:
        raise InputError(f"values must have the shape (cells, genes), not {table.shape}.")
    if sparse.issparse(table):
        table = sparse.csr_array(table)
        if not table.has_canonical_format:
            table = table.copy()
            table.sum_duplicates()
        wrong = np.flatnonzero(~np.isfinite(_checks.numeric("values", table.data)))
        if wrong.size:
            place = [np.searchsorted(table.indptr, wrong[0], "right") - 1, table.indices[wrong[0]]]
            raise InputError(
                f"values[{place[0]}, {place[1]}] is NaN or infinite. Every value must be a finite "
                "number."
            )
    return table


def selected(cells: Any, count: int) -> Array:
    """The numbers of the cells that a mask or a list picks out of `count`."""
    is_mask = np.asarray(cells).dtype == bool
    picked = np.flatnonzero(cells) if is_mask else _checks.indices("cells", cells, count)
    if not picked.size or (is_mask and np.shape(cells) != (count,)):
        raise InputError(f"Select at least one cell, by number or by a mask of all {count}.")
    return picked


def entries(values: Matrix) -> Array:
    """The stored numbers: all of a dense table, and the non-zeros of a sparse one."""
    return np.asarray(values.data if sparse.issparse(values) else values)


def dense(values: Matrix) -> Array:
    """A small table as an ordinary array."""
    return np.asarray(values.toarray() if sparse.issparse(values) else values)


def blocks(values: Matrix) -> Iterator[slice]:
    """Runs of rows that are few enough to be made dense, and to stay in the processor's cache."""
    rows = max(64, 2**17 // values.shape[1])
    return (slice(begin, begin + rows) for begin in range(0, values.shape[0], rows))


def kind_of(values: Matrix) -> str:
    """The narrowest of "binary", "counts" and "features" that describes every value."""
    numbers = entries(values)
    if numbers.min(initial=0) < 0:
        return "features"
    pieces = np.array_split(numbers, 1 + numbers.size // 2**20)
    if numbers.dtype.kind == "f" and any((piece != np.floor(piece)).any() for piece in pieces):
        return "features"
    return "counts" if numbers.max(initial=0) > 1 else "binary"


def moments(values: Matrix) -> tuple[Array, Array]:
    """Each column's mean and variance, in float64. A constant column's variance is exactly 0."""
    n, first = values.shape[0], dense(values[:1])[0].astype(float)
    if sparse.issparse(values):
        from sklearn.utils.sparsefuncs import mean_variance_axis

        mean, variance = mean_variance_axis(values.astype(float, copy=False), axis=0)
        return mean, np.where(variance > 1e-20 * mean**2, variance, 0.0)
    total, squares = np.zeros((2, values.shape[1]))
    for rows in blocks(values):
        block = values[rows] - first
        total += block.sum(axis=0)
        squares += np.einsum("ij,ij->j", block, block)
    return first + total / n, np.maximum(squares / n - (total / n) ** 2, 0)


def covariance(values: Matrix, mean: Array) -> Array:
    """The columns' covariance about `mean`, in float64."""
    total = np.zeros((len(mean), len(mean)))
    for rows in blocks(values):
        block = dense(values[rows]) - mean
        total += block.T @ block
    return np.asarray(total / values.shape[0])
