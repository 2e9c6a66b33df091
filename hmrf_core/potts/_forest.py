"""Exact answers on a forest: one pass from the leaves up to the roots, and one back down.

On a chain these are the forward-backward algorithm and, with max in place of sum, Viterbi's.
"""

import numpy as np

from hmrf_core._jit import kernel
from hmrf_core._types import Array
from hmrf_core._workers import batches
from hmrf_core.errors import InputError
from hmrf_core.graph import Graph
from hmrf_core.potts._model import IMPOSSIBLE, Model, both_ways, scaled
from hmrf_core.potts._order import front


def upward_arcs(graph: Graph) -> Array | None:
    """The arcs from child to parent, leaves first. None if the graph has a loop."""
    if graph.n_edges >= graph.n_sites:
        return None
    if np.diff(graph.edges[:, 0]).all():  # no site has two later neighbours, as along a chain
        return 2 * np.arange(graph.n_edges)
    a, b = np.argsort(front(graph))[graph.edges.T]
    children, edges = np.unique(np.minimum(a, b), return_index=True)
    return 2 * edges + (a > b)[edges] if len(children) == graph.n_edges else None


def solve(model: Model, upward: Array, *, best: bool) -> tuple[Array, float]:
    """The marginals and log Z; or, for the `best`, a 1 at each site's label, and their score."""
    tables, tops = scaled(model.tables)
    # Where no message can underflow, the tables leave their logs, which spares most calls of exp.
    mild = not best and model.given_weights is None and bool(tables.min() > -500)
    tables = both_ways(np.exp(tables) if mild else tables)
    given = model.graph.edges.ravel(), model.weights, tables, mild, best
    below, log_z = model.field.copy(), float((model.weights * tops).sum())
    messages = np.empty((len(upward), model.q))
    parts = [slice(*span) for span in batches(len(upward), 5 * model.q**2)]
    for part in parts:
        log_z += _climb(*given, upward[part], below, messages[part])

    if log_z == -np.inf:
        raise InputError(IMPOSSIBLE)
    is_root = np.ones(len(below), dtype=bool)
    is_root[model.graph.edges.ravel()[upward]] = False
    roots, tops = scaled(below[is_root])
    odds = np.arange(model.q) == roots.argmax(axis=1, keepdims=True) if best else np.exp(roots)
    below[is_root] = odds / odds.sum(axis=1, keepdims=True)
    for part in reversed(parts):
        _descend(*given, upward[part], below, messages[part])
    return below, log_z + float(tops.sum() + np.log(odds.sum(axis=1)).sum())


@kernel
def _climb(
    ends: Array, weights: Array, tables: Array, mild: bool, best: bool,
    upward: Array, below: Array, messages: Array,
) -> float:  # fmt: skip
    """below[i, a] becomes the log weight of i and all below it, if i has colour a.

    Each row is shifted to peak at 0, and the sum of the shifts is returned. If the tables are
    `mild`, a child's row and its message are left as weights, not logs.
    """
    q = below.shape[1]
    shifts, terms = 0.0, np.empty(q)
    for k, arc in enumerate(upward):
        child, parent, table, top = ends[arc], ends[arc ^ 1], arc % len(tables), -np.inf
        for a in range(q):
            top = max(top, below[child, a])
        if top == -np.inf:
            return top
        shifts += top
        for a in range(q):
            below[child, a] = np.exp(below[child, a] - top) if mild else below[child, a] - top
        # m(b) = log of the sum over a of exp(below[child, a] + weight * table[a, b])
        for b in range(q):
            largest, total = -np.inf, 0.0
            if mild:
                for a in range(q):
                    total += below[child, a] * tables[table, a, b]
                messages[k, b] = total
                below[parent, b] += np.log(total)
                continue
            for a in range(q):
                terms[a] = below[child, a] + weights[arc // 2] * tables[table, a, b]
                largest = max(largest, terms[a])
            for a in range(0 if best else q):
                total += np.exp(terms[a] - largest) if terms[a] < largest else 1.0
            messages[k, b] = largest if best else largest + np.log(total)
            below[parent, b] += messages[k, b]
    return shifts


@kernel
def _descend(
    ends: Array, weights: Array, tables: Array, mild: bool, best: bool,
    upward: Array, below: Array, messages: Array,
) -> None:  # fmt: skip
    """Turn each child's row of `below` into its marginal. Its parent's row is one already."""
    q = below.shape[1]
    marginal = np.empty(q)
    for k in range(len(upward) - 1, -1, -1):
        arc = upward[k]
        child, parent, table = ends[arc], ends[arc ^ 1], arc % len(tables)
        marginal[:] = 0
        for b in range(q):
            # P(a) = sum over b of P(b) P(a | b), and P(a | b) is a's share of the message m(b)
            if mild:
                share = below[parent, b] / messages[k, b]
                for a in range(q):
                    marginal[a] += share * below[child, a] * tables[table, a, b]
                continue
            for a in range(q if below[parent, b] > 0 else 0):
                term = below[child, a] + weights[arc // 2] * tables[table, a, b]
                if not best:
                    marginal[a] += below[parent, b] * np.exp(term - messages[k, b])
                elif term == messages[k, b]:
                    marginal[a] = 1
                    break
        for a in range(q):
            below[child, a] = marginal[a]
