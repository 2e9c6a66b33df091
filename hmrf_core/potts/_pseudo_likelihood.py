"""Couplings by pseudo-likelihood (Besag 1975): a softmax regression of each site on the others."""

import numpy as np
from scipy import optimize, sparse

from hmrf_core._types import Array
from hmrf_core._workers import batches
from hmrf_core.graph import Graph
from hmrf_core.potts._model import arcs, both_ways

_FIELD_PENALTY = 0.01  # keeps the field finite for a colour that a site never has
_ENOUGH = 1e-4  # a step's least gain for each unknown; an error of one standard error costs 0.5
_COLUMNS = 192  # of sites and colours that are regressed together, so as to stay in the cache


def fit(
    graph: Graph, samples: Array, counts: Array, shares: Array, penalty: float, max_steps: int
) -> tuple[Array, Array, bool]:
    """The tables, the field, and whether L-BFGS converged.

    The search is several times shorter in other coordinates: a field that includes the neighbours'
    average pull, and each unknown in units of its standard error, were the sites independent.
    """
    (n, q), total = shares.shape, counts.sum()
    ours, theirs = graph.edges.ravel(), shares[graph.edges[:, ::-1].ravel()]  # for each arc
    pairs = theirs[1::2, :, None] * theirs[::2, None, :]
    unit = np.append(total * shares + 2 * _FIELD_PENALTY, 2 * total * pairs + 2 * penalty) ** -0.5
    unit *= np.sqrt(unit.size) / 4  # since the first step has length 1
    kind = np.float32 if unit.size > total else np.float64  # few unknowns are known more finely

    def unpack(x: Array) -> tuple[Array, Array]:
        field, tables = np.split(x * unit, [n * q])
        field, tables = field.reshape(n, q), tables.reshape(-1, q, q)
        np.subtract.at(field, ours, np.einsum("eab,eb->ea", both_ways(tables), theirs))
        return tables, field

    def loss(x: Array) -> tuple[float, Array]:
        tables, field = unpack(x)
        facing = both_ways(tables.astype(kind))
        value, d_field, d_facing = _misfit(graph, samples, counts, facing, field)
        value += penalty * np.vdot(tables, tables) + _FIELD_PENALTY * np.vdot(field, field)
        d_field += 2 * _FIELD_PENALTY * field
        d_facing -= d_field[ours, :, None] * theirs[:, None, :]
        d_tables = d_facing[::2] + d_facing[1::2].transpose(0, 2, 1) + 2 * penalty * tables
        return value, np.append(d_field, d_tables) * unit

    alone = np.log(shares) - np.log(shares).mean(axis=1, keepdims=True)
    start = np.append(alone, np.zeros_like(pairs)) / unit
    misfit_alone = 1 - total * np.vdot(shares, np.log(shares))
    options = {"maxiter": max_steps, "maxcor": 5, "ftol": _ENOUGH * unit.size / misfit_alone}
    found = optimize.minimize(loss, start, jac=True, method="L-BFGS-B", options=options)
    return *unpack(found.x), bool(found.success)


def _misfit(
    graph: Graph, samples: Array, counts: Array, facing: Array, field: Array
) -> tuple[float, Array, Array]:
    """Minus the log pseudo-likelihood, and its slopes in the field and in each arc's table."""
    (starts, neighbours), (n, q) = graph.neighbours, field.shape
    value, d_field, d_facing = 0.0, np.zeros_like(field), np.zeros_like(facing)
    for sites in np.array_split(np.arange(n), min(n, 1 + n * q // _COLUMNS)):
        slots = slice(starts[sites[0]], starts[sites[-1] + 1])
        out = arcs(graph)[slots]
        near, far = np.unique(neighbours[slots], return_inverse=True)
        own = graph.edges.ravel()[out] - sites[0]
        w = np.zeros((len(near), q, len(sites), q), dtype=facing.dtype)
        w[far, :, own, :] = facing[out].transpose(0, 2, 1)
        d_w = np.zeros_like(w)
        for begin, end in batches(len(samples), len(sites) * q * (20 + len(near) / 4)):
            z, each = samples[begin:end], counts[begin:end]
            x = _one_hot(z[:, near], q)
            scores = (x @ w.reshape(-1, len(sites) * q)).reshape(len(z), len(sites), q)
            scores += field[sites].astype(w.dtype)
            part, slopes = _softmax_loss(scores, z[:, sites], each)
            value += part
            d_field[sites] += slopes.sum(axis=0)
            d_w += (x.T @ slopes.reshape(len(z), -1)).reshape(w.shape)
        d_facing[out] = d_w[far, :, own, :].transpose(0, 2, 1)
    return value, d_field, d_facing


def _softmax_loss(scores: Array, seen: Array, counts: Array) -> tuple[float, Array]:
    """The slope in a colour's score is its probability, less 1 if it is the colour seen."""
    chosen = (*np.indices(seen.shape, sparse=True), seen)
    scores -= scores.max(axis=2, keepdims=True)
    p = np.exp(scores)
    totals = np.einsum("sia->si", p)
    p *= (counts[:, None] / totals).astype(p.dtype)[:, :, None]
    p[chosen] -= counts[:, None]
    return float((counts @ (np.log(totals) - scores[chosen])).sum()), p


def _one_hot(labels: Array, q: int) -> sparse.csr_array:
    """A row for each sample, with q columns for each site."""
    m, n = labels.shape
    columns = (labels + q * np.arange(n, dtype=np.int32)).ravel()
    ones = np.ones(m * n, dtype=np.float32)
    return sparse.csr_array((ones, columns, n * np.arange(m + 1, dtype=np.int32)), (m, n * q))
