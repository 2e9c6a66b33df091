"""What a cell of each cluster looks like. A new emission needs only a class like these."""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from hmrf_core._types import Array
from hmrf_core.cells import _matrix
from hmrf_core.errors import InputError


class Estimate(NamedTuple):
    """An M-step's result: log p(y_i | cluster h) is y_i @ slope[:, h] + offset[h] + const_i."""

    means: Array
    slope: Array
    offset: Array
    log_likelihood: float  # the sum of weight[i, h] * log p(y_i | cluster h), constants included


class Emission:
    """The data, in the precision of the fit: float32 where memory matters."""

    def __init__(self, values: _matrix.Matrix) -> None:
        self.dtype = np.float32 if values.shape[0] > 50_000 else np.float64
        self.values = values.astype(self.dtype, copy=False)

    def m_step(self, weight: Array) -> Estimate:
        """The best parameters when cell i counts weight[i, h] towards cluster h."""
        raise NotImplementedError

    def field(self, estimate: Estimate) -> Array:
        """The log-likelihood of each cell in each cluster, up to a constant for each cell."""
        field = np.ascontiguousarray(self.values @ estimate.slope.astype(self.dtype))
        field += estimate.offset.astype(self.dtype)
        return field

    def _totals(self, weight: Array) -> tuple[Array, Array]:
        """Each cluster's size, as a column, and its sum of each gene."""
        if sparse.issparse(self.values):
            return weight.sum(axis=0, dtype=float)[:, None], (self.values.T @ weight).T
        size, sums = np.zeros(weight.shape[1]), np.zeros((weight.shape[1], self.values.shape[1]))
        for rows in _matrix.blocks(self.values):  # float32 would lose digits in one long sum
            size += np.ones(len(weight[rows]), self.dtype) @ weight[rows]
            sums += weight[rows].T @ self.values[rows]
        return size[:, None], sums


class Bernoulli(Emission):
    """p(y | h) is the product over genes of theta^y (1 - theta)^(1 - y)."""

    def __init__(self, values: _matrix.Matrix) -> None:
        if _matrix.kind_of(values) != "binary":
            raise InputError(
                "The Bernoulli emission needs values of 0 and 1 only. Threshold them, pass "
                "emission='gaussian', or use find_domains for counts."
            )
        super().__init__(values)

    def m_step(self, weight: Array) -> Estimate:
        size, on = self._totals(weight)
        off = np.maximum(size - on, 0)
        # Half a cell each way: a theta of 0 or 1 would bar some cells for ever.
        theta = (on + 0.5) / (on + off + 1)
        log_on, log_off = np.log(theta), np.log1p(-theta)
        total = float(np.sum(on * log_on + off * log_off))
        return Estimate(theta, (log_on - log_off).T, log_off.sum(axis=1), total)


class Gaussian(Emission):
    """A mean for each cluster, and one covariance for all."""

    def __init__(self, values: _matrix.Matrix) -> None:
        n, m = values.shape
        if m > n:
            raise InputError(
                f"A covariance of {m} columns cannot be estimated from {n} cells. Pass a few "
                "principal components, or use find_domains."
            )
        self.centre, variance = _matrix.moments(values)
        self.scale = np.sqrt(np.where(variance > 0, variance, 1))
        self.total = _matrix.covariance(values, self.centre) / np.outer(self.scale, self.scale)
        # Dense values are centred now, which saves digits; sparse ones inside the products.
        self.shift = self.centre if sparse.issparse(values) else np.zeros(m)
        super().__init__(values if sparse.issparse(values) else values - self.centre)

    def m_step(self, weight: Array) -> Estimate:
        size, sums = self._totals(weight)
        n = size.sum()
        mu = (sums - size * self.shift) / (size + 1e-9) / self.scale  # if empty, the overall mean
        # The covariance within clusters is the total less the covariance between them.
        spread, axes = np.linalg.eigh(self.total - mu.T @ (size / n * mu))
        variance = np.maximum(spread, 1e-6)  # a constant or repeated column has none
        pull = (axes / variance) @ (axes.T @ mu.T)
        slope = pull / self.scale[:, None]
        offset = -0.5 * np.sum(mu.T * pull, axis=0) - self.shift @ slope
        each = np.sum(np.log(2 * np.pi * variance) + spread / variance + 2 * np.log(self.scale))
        return Estimate(self.centre + mu * self.scale, slope, offset, float(-n / 2 * each))
