"""The mean-field fixed point: each site feels its neighbours' averages, not their labels."""

import warnings

import numpy as np
from numpy.typing import ArrayLike

from hmrf_core import _checks
from hmrf_core._jit import kernel
from hmrf_core._types import Array
from hmrf_core.errors import InputError
from hmrf_core.graph import Graph
from hmrf_core.potts._model import checked_field


def mean_field(
    graph: Graph,
    q: int,
    beta: float,
    *,
    field: ArrayLike | None = None,
    start: ArrayLike | None = None,
    tolerance: float = 1e-8,
    max_sweeps: int = 100_000,
) -> Array:
    """Approximate each site's probability of each colour by solving Risser Eq. 5.

    Parameters
    ----------
    field : array of shape (n_sites, q), optional
        As in `sample`.
    start : array of shape (n_sites, q), optional
        Probabilities to iterate from. The default is uniform when there is a field. Without one,
        uniform is a fixed point at every beta, so the default is all sites certain of label 0.
    tolerance, max_sweeps
        Stop when a sweep moves no probability by more than `tolerance`. Warn if none does.

    Returns
    -------
    ndarray of shape (n_sites, q)

    Examples
    --------
    >>> mean_field(Graph.lattice((4, 4), periodic=True), 2, 1.0)[0].round(3)
    array([0.979, 0.021])
    """
    graph = Graph.of(graph)
    q = _checks.whole("q", q)
    betas = np.full(q, _checks.number("beta", beta))
    tolerance = _checks.number("tolerance", tolerance, positive=True)
    pull = checked_field(field, graph, q)
    if start is not None:
        means = np.array(_checks.finite("start", start), dtype=float, order="C")
        if means.shape != pull.shape or means.min() < 0 or not np.allclose(means.sum(axis=1), 1):
            raise InputError(f"start must have the shape {pull.shape}, with rows of probabilities.")
    elif field is not None:
        means = np.full(pull.shape, 1 / q)
    else:
        means = np.zeros(pull.shape)
        means[:, 0] = 1
    for _ in range(_checks.whole("max_sweeps", max_sweeps)):
        if sweep(*graph.neighbours, betas, pull, means) <= tolerance:
            return means
    warnings.warn(f"Mean field had not converged after {max_sweeps} sweeps.", stacklevel=2)
    return means


@kernel
def sweep(starts: Array, neighbours: Array, beta: Array, field: Array, means: Array) -> float:
    """Update each row of `means` in turn, in place, and return the largest change.

    `beta` has one entry for each colour, as Pettit's model needs.
    """
    n, q = means.shape
    weight = np.empty(q)
    change = 0.0
    for i in range(n):
        # m_il is proportional to exp(field[i, l] + beta_l * sum over neighbours j of m_jl)
        weight[:] = 0.0
        for j in neighbours[starts[i] : starts[i + 1]]:
            for colour in range(q):
                weight[colour] += means[j, colour]
        largest = -np.inf
        for colour in range(q):
            weight[colour] = field[i, colour] + beta[colour] * weight[colour]
            largest = max(largest, weight[colour])
        total = 0.0
        for colour in range(q):
            weight[colour] = np.exp(weight[colour] - largest)
            total += weight[colour]
        for colour in range(q):
            change = max(change, abs(weight[colour] / total - means[i, colour]))
            means[i, colour] = weight[colour] / total
    return change
