"""Couplings by pseudo-likelihood (Besag 1975): a softmax regression of each site on the others."""

import numpy as np
from scipy import optimize, sparse

from hmrf_core._jit import kernel
from hmrf_core._types import Array
from hmrf_core._workers import batches
from hmrf_core.graph import Graph
from hmrf_core.potts._model import arcs, both_ways

_FIELD_PENALTY = 0.01  # keeps the field finite for a colour that a site never has


def fit(
    graph: Graph, samples: Array, counts: Array, shares: Array, penalty: float, max_steps: int
) -> tuple[Array, Array, bool]:
    """The tables, the field, and whether L-BFGS converged.

    The search is several times shorter in other coordinates: a field that includes the neighbours'
    average pull, and each unknown in units of its standard error, were the sites independent.
    """
    (n, q), total = shares.shape, counts.sum()
    ends = graph.edges.ravel()
    theirs = shares[graph.edges[:, ::-1].ravel()]  # for each arc, at its far end
    by_site = sparse.csr_array((np.ones(len(ends)), (ends, np.arange(len(ends)))), (n, len(ends)))
    a, b = shares[graph.edges.T]
    pairs = a[:, :, None] * b[:, None, :]
    unit = np.append(total * shares + 2 * _FIELD_PENALTY, 2 * total * pairs + 2 * penalty) ** -0.5

    def unpack(x: Array) -> tuple[Array, Array, Array]:
        field, tables = np.split(x * unit, [n * q])
        tables = tables.reshape(-1, q, q)
        facing = both_ways(tables)
        return (
            tables,
            facing,
            field.reshape(n, q) - by_site @ np.einsum("eab,eb->ea", facing, theirs),
        )

    def loss(x: Array) -> tuple[float, Array]:
        tables, facing, field = unpack(x)
        value, d_field, d_facing = _misfit(graph, samples, counts, facing, field)
        value += penalty * np.vdot(tables, tables) + _FIELD_PENALTY * np.vdot(field, field)
        d_field += 2 * _FIELD_PENALTY * field
        d_facing -= d_field[ends, :, None] * theirs[:, None, :]
        d_tables = d_facing[::2] + d_facing[1::2].transpose(0, 2, 1) + 2 * penalty * tables
        return value, np.append(d_field, d_tables) * unit

    alone = np.log(shares) - np.log(shares).mean(axis=1, keepdims=True)
    start = np.append(alone, np.zeros_like(pairs)) / unit
    options = {"maxiter": max_steps, "maxcor": 5, "ftol": 0, "gtol": 0.05}
    found = optimize.minimize(loss, start, jac=True, method="L-BFGS-B", options=options)
    tables, _, field = unpack(found.x)
    return tables, field, bool(found.success)


def _misfit(
    graph: Graph, samples: Array, counts: Array, facing: Array, field: Array
) -> tuple[float, Array, Array]:
    """Minus the log pseudo-likelihood, and its slopes in the field and in each arc's table."""
    starts, neighbours = graph.neighbours
    value, d_field, d_facing = 0.0, np.zeros_like(field), np.zeros_like(facing)
    for i in range(graph.n_sites):
        near = slice(starts[i], starts[i + 1])
        mine = arcs(graph)[near]
        rows = np.ascontiguousarray(facing[mine].transpose(0, 2, 1))
        d_rows = np.zeros_like(rows)
        for begin, end in batches(len(samples), field.shape[1] * (10 + len(mine))):
            some = samples[begin:end], counts[begin:end]
            value += _regress(*some, i, neighbours[near], field[i], rows, d_field[i], d_rows)
        d_facing[mine] = d_rows.transpose(0, 2, 1)
    return value, d_field, d_facing


@kernel
def _regress(
    samples: Array, counts: Array, i: int, near: Array, field: Array, rows: Array,
    d_field: Array, d_rows: Array,
) -> float:  # fmt: skip
    """Site i's part. Neighbour k with colour b adds rows[k, b] to the scores of i's colours."""
    q = len(field)
    value, p = 0.0, np.empty(q)
    for s in range(len(samples)):
        p[:] = field
        for k in range(len(near)):
            b = samples[s, near[k]]
            for a in range(q):
                p[a] += rows[k, b, a]
        p -= p.max()
        value -= counts[s] * p[samples[s, i]]
        np.exp(p, p)
        value += counts[s] * np.log(p.sum())
        # The slope in a colour's score is its probability, less 1 if it is the one seen.
        p *= counts[s] / p.sum()
        p[samples[s, i]] -= counts[s]
        d_field += p
        for k in range(len(near)):
            b = samples[s, near[k]]
            for a in range(q):
                d_rows[k, b, a] += p[a]
    return value
