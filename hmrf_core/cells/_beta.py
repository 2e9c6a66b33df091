"""The M-step for beta: climbing Pettit's R_z, which is a pseudo-log-likelihood."""

import numpy as np

from hmrf_core._jit import kernel
from hmrf_core._types import Array
from hmrf_core.graph import Graph

CAP = 4.0  # a cluster that loses no vote among neighbours would send its beta to infinity
_ENOUGH = 50_000  # cells to estimate beta from


def ascend(graph: Graph, weight: Array, beta: Array, *, shared: bool, steps: int = 50) -> Array:
    """Gradient ascent from `beta`, within 0 and `CAP`. R_z is concave, so it has one summit.

    Each step is the gradient over the curvature, and is halved until it goes uphill.
    """
    sites = np.arange(graph.n_sites)
    if graph.n_sites > _ENOUGH:  # the golden ratio spreads them without keeping step with a grid
        sites = np.sort((np.arange(_ENOUGH) * 0.6180339887498949 % 1 * len(sites)).astype(np.int64))
    own, around = weight[sites], _around(*graph._neighbours, weight, sites)
    height, slope, curvature = _surface(own, around, beta)
    for _ in range(steps):
        step = slope.sum() / (curvature[-1] + 1e-9) if shared else slope / (curvature[:-1] + 1e-9)
        step = np.clip(beta + np.clip(step, -1, 1), 0, CAP) - beta
        while np.abs(step).max() > 1e-3:
            ahead = _surface(own, around, beta + step)
            if ahead[0] >= height:
                break
            step /= 2
        else:
            break
        beta = beta + step
        height, slope, curvature = ahead
    return beta


def pseudo_log_likelihood(graph: Graph, weight: Array, beta: Array) -> float:
    """R_z over all the sites."""
    pieces = np.array_split(np.arange(graph.n_sites), 1 + graph.n_sites // _ENOUGH)
    return sum(
        _surface(weight[sites], _around(*graph._neighbours, weight, sites), beta)[0]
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
def _surface(own: Array, around: Array, beta: Array) -> tuple[float, Array, Array]:
    """R_z, its gradient, and its curvature along each beta and, last, along all together."""
    n, k = own.shape
    height, slope, curvature, odds = 0.0, np.zeros(k), np.zeros(k + 1), np.empty(k)
    for i in range(n):
        # R_z = sum over i of (sum over h of t_ih beta_h n_ih) - log sum over h of exp(beta_h n_ih)
        largest = 0.0
        for h in range(k):
            largest = max(largest, beta[h] * around[i, h])
        absent, total = np.exp(-largest), 0.0
        for h in range(k):  # most clusters are absent from a neighbourhood, and share one exp
            odds[h] = np.exp(beta[h] * around[i, h] - largest) if around[i, h] > 1e-9 else absent
            total += odds[h]
        height -= largest + np.log(total)
        mean = square = 0.0
        for h in range(k):
            count, p = around[i, h], odds[h] / total
            height += own[i, h] * beta[h] * count
            slope[h] += (own[i, h] - p) * count
            curvature[h] += p * (1 - p) * count**2
            mean += p * count
            square += p * count**2
        curvature[k] += max(square - mean**2, 0.0)
    return height, slope, curvature
