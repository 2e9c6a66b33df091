"""The M-step for beta: climbing Pettit's R_z, which is a pseudo-log-likelihood."""

import numpy as np

from hmrf_core._jit import kernel
from hmrf_core._types import Array
from hmrf_core.graph import Graph

CAP = 4.0  # a cluster that loses no vote among neighbours would send its beta to infinity
_CLOSE = 0.005  # the last step is no longer than this, and leaves a far smaller error
_ENOUGH = 50_000  # cells to estimate beta from


def ascend(graph: Graph, weight: Array, beta: Array, *, shared: bool) -> Array:
    """Gradient ascent from `beta`, within 0 and `CAP`. R_z is concave, so it has one summit.

    Each step is the gradient scaled by the curvature, as in Newton's method, and is halved until
    it goes uphill.
    """
    sites = np.arange(graph.n_sites)
    if graph.n_sites > _ENOUGH:  # the golden ratio spreads them without keeping step with a grid
        sites = np.sort((np.arange(_ENOUGH) * 0.6180339887498949 % 1 * len(sites)).astype(np.int64))
    own, around = weight[sites], _around(*graph.neighbours, weight, sites)
    height, p = _prior(own, around, beta)
    for _ in range(50):
        # The gradient is the agreement that is seen, less the agreement that beta leads to expect.
        expected = p * around
        slope = np.einsum("ih,ih->h", own, around) - expected.sum(axis=0)
        curvature = np.diag(np.einsum("ih,ih->h", expected, around)) - expected.T @ expected
        if shared:
            step = np.full(len(beta), slope.sum() / (max(curvature.sum(), 0) + 1e-9))
        else:
            free = np.where(slope > 0, beta < CAP - _CLOSE, beta > _CLOSE)  # not pressed to a bound
            step = np.sign(slope) * _CLOSE / 2
            bend = curvature[np.ix_(free, free)] + 1e-6 * np.eye(free.sum())
            step[free] = np.linalg.solve(bend, slope[free])
        step /= max(1, np.abs(step).max())
        while np.abs((ahead := np.clip(beta + step, 0, CAP)) - beta).max() > _CLOSE:
            higher, p = _prior(own, around, ahead)
            if higher >= height:
                break
            step /= 2
        else:
            return np.asarray(ahead)
        beta, height = ahead, higher
    return beta


def pseudo_log_likelihood(graph: Graph, weight: Array, beta: Array) -> float:
    """R_z over all the sites."""
    pieces = np.array_split(np.arange(graph.n_sites), 1 + graph.n_sites // _ENOUGH)
    return sum(
        _prior(weight[sites], _around(*graph.neighbours, weight, sites), beta)[0]
        for sites in pieces
    )


@kernel
def _around(starts: Array, neighbours: Array, weight: Array, sites: Array) -> Array:
    """n_ih: the weight of cluster h among the neighbours of each of `sites`."""
    around = np.zeros((len(sites), weight.shape[1]))
    for row, i in enumerate(sites):
        for j in neighbours[starts[i] : starts[i + 1]]:
            for h in range(weight.shape[1]):
                around[row, h] += weight[j, h]
    return around


@kernel
def _prior(own: Array, around: Array, beta: Array) -> tuple[float, Array]:
    """R_z, and each site's probability of each cluster given its neighbours alone."""
    n, k = own.shape
    height, p = 0.0, np.empty((n, k))
    for i in range(n):
        # R_z = sum over i of (sum over h of t_ih beta_h n_ih) - log sum over h of exp(beta_h n_ih)
        largest = 0.0
        for h in range(k):
            height += own[i, h] * beta[h] * around[i, h]
            largest = max(largest, beta[h] * around[i, h])
        absent, total = np.exp(-largest), 0.0
        for h in range(k):  # most clusters are absent from a neighbourhood, and share one exp
            p[i, h] = np.exp(beta[h] * around[i, h] - largest) if around[i, h] > 1e-9 else absent
            total += p[i, h]
        height -= largest + np.log(total)
        for h in range(k):
            p[i, h] /= total
    return height, p
