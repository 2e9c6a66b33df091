"""The mean-field fixed point: each site feels its neighbours' averages, not their labels."""

import warnings

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import entr

from hmrf_core import _checks
from hmrf_core._jit import kernel
from hmrf_core._types import Array
from hmrf_core._workers import batches
from hmrf_core.errors import InputError
from hmrf_core.graph import Graph
from hmrf_core.potts._model import Model, checked


def mean_field(
    graph: Graph,
    q: int,
    beta: ArrayLike,
    *,
    field: ArrayLike | None = None,
    weights: ArrayLike | None = None,
    start: ArrayLike | None = None,
    tolerance: float = 1e-8,
    max_sweeps: int = 100_000,
) -> Array:
    """Approximate each site's probability of each colour by solving Risser Eq. 5.

    Parameters
    ----------
    graph, q, beta, field, weights
        The model, as in `sample`.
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
    model = checked(graph, q, beta, field, weights)
    tolerance = _checks.number("tolerance", tolerance, positive=True)
    means, converged = solve(model, start, tolerance, _checks.whole("max_sweeps", max_sweeps))
    if not converged:
        warnings.warn(f"Mean field had not converged after {max_sweeps} sweeps.", stacklevel=2)
    return means


def solve(
    model: Model, start: ArrayLike | None, tolerance: float, max_sweeps: int
) -> tuple[Array, bool]:
    """The means, and whether they converged."""
    shape = model.field.shape
    if start is not None:
        means = np.array(_checks.finite("start", start), dtype=float, order="C")
        if means.shape != shape or means.min() < 0 or not np.allclose(means.sum(axis=1), 1):
            raise InputError(f"start must have the shape {shape}, with rows of probabilities.")
    elif model.given_field is not None:
        means = np.full(shape, 1 / model.q)
    else:
        means = np.zeros(shape)
        means[:, 0] = 1
    return means, any(update(model, means) <= tolerance for _ in range(max_sweeps))


def lower_bound(model: Model, means: Array) -> float:
    """log Z is at least the expected score plus the entropy, for any independent sites."""
    a, b = means[model.graph.edges.T]
    forbidden = np.isinf(model.tables)
    if forbidden.any() and np.einsum("ek,ekl,el->", a, forbidden, b) > 0:
        return -np.inf
    pairs = np.einsum("ek,ekl,el->e", a, np.where(forbidden, 0, model.tables), b)
    sites = means * np.where(means > 0, model.field, 0) + entr(means)
    return float(model.weights @ pairs + sites.sum())


def update(model: Model, means: Array) -> float:
    """Update each row of `means` in turn, in place, and return the largest change."""
    steps = model.steps_a_site * (model.q if model.links[-1].ndim > 1 else 1)
    spans = batches(len(means), steps)
    return max(_update(*model.links, model.field, means, *span) for span in spans)


@kernel
def _update(
    starts: Array, neighbours: Array, arcs: Array, weights: Array, beta: Array, field: Array,
    means: Array, begin: int, end: int,
) -> float:  # fmt: skip
    q = means.shape[1]
    weight = np.empty(q)
    change = 0.0
    for i in range(begin, end):
        # m_il is proportional to exp(field[i, l] + beta_l * sum over neighbours j of m_jl)
        weight[:] = 0.0
        if beta.ndim == 1:
            for j in neighbours[starts[i] : starts[i + 1]]:
                for colour in range(q):
                    weight[colour] += means[j, colour]
            for colour in range(q):
                weight[colour] *= beta[colour]
        else:  # in general, each neighbour adds its edge's table times its means
            for k in range(starts[i], starts[i + 1]):
                j, table, scale = neighbours[k], arcs[k] % len(beta), weights[arcs[k] // 2]
                for colour in range(q):
                    for theirs in range(q):
                        weight[colour] += scale * beta[table, colour, theirs] * means[j, theirs]
        largest = -np.inf
        for colour in range(q):
            weight[colour] += field[i, colour]
            largest = max(largest, weight[colour])
        total = 0.0
        for colour in range(q):
            weight[colour] = np.exp(weight[colour] - largest)
            total += weight[colour]
        for colour in range(q):
            change = max(change, abs(weight[colour] / total - means[i, colour]))
            means[i, colour] = weight[colour] / total
    return change
