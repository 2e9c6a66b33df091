"""Belief propagation: each site tells each neighbour what the rest of the graph thinks.

A round goes through the sites and back, and each site writes to the neighbours still ahead. The
messages are those of `_forest.py`, which are exact there; round a loop, evidence counts twice.
Messages are logs, with a largest entry of 0.
"""

import numpy as np

from hmrf_core._jit import kernel
from hmrf_core._types import Array
from hmrf_core._workers import batches
from hmrf_core.errors import InputError
from hmrf_core.potts._model import IMPOSSIBLE, Model, arcs, both_ways, scaled

_PATIENCE = 10  # rounds without a new smallest change, after which messages are damped


def propagate(model: Model, tolerance: float, max_rounds: int) -> tuple[Array, float, bool]:
    """The beliefs, Bethe's log Z, and whether the messages settled."""
    graph, n, q = model.graph, model.graph.n_sites, model.q
    tables, tops = scaled(model.tables)
    tables = both_ways(tables)
    given = *graph.neighbours, arcs(graph), model.weights, tables, np.exp(tables), model.field
    messages, beliefs = np.zeros((2 * graph.n_edges, q)), np.empty((n, q))
    damping, changes = 0.0, []
    for _ in range(max_rounds):
        change = 0.0
        for way in 1, -1:
            sites, log_z = np.arange(n)[::way].copy(), float((model.weights * tops).sum())
            for begin, end in batches(n, 5 * q * model.steps_a_site):
                moved, part = _send(*given, sites[begin:end], way, damping, messages, beliefs)
                change, log_z = max(change, moved), log_z + part
            if log_z == -np.inf:
                raise InputError(IMPOSSIBLE)
        if change <= tolerance:
            return beliefs, log_z, True
        changes.append(change)
        if len(changes) - np.argmin(changes) > _PATIENCE:
            damping = 0.5
    return beliefs, log_z, False


@kernel
def _send(
    starts: Array, neighbours: Array, arcs: Array, weights: Array, tables: Array, factors: Array,
    field: Array, sites: Array, way: int, damping: float, messages: Array, beliefs: Array,
) -> tuple[float, float]:  # fmt: skip
    """Update `sites`. Return the largest change in a message, and their share of log Z.

    Where the messages have settled, Bethe's log Z is the sum of the logs of all that one pass
    divides by: to make each belief sum to 1, and each message peak at 1.
    """
    q = field.shape[1]
    belief, cavity, odds, new = np.empty(q), np.empty(q), np.empty(q), np.empty(q)
    change, log_z = 0.0, 0.0
    for i in sites:
        # b_i(a) is proportional to exp(field[i, a]) times every message to i
        top, total = -np.inf, 0.0
        for a in range(q):
            belief[a] = field[i, a]
            for k in range(starts[i], starts[i + 1]):
                belief[a] += messages[arcs[k] ^ 1, a]
            top = max(top, belief[a])
        if top == -np.inf:
            return change, -np.inf
        for a in range(q):
            beliefs[i, a] = np.exp(belief[a] - top)
            total += beliefs[i, a]
        for a in range(q):
            beliefs[i, a] /= total
        log_total = np.log(total)
        log_z += top + log_total

        for k in range(starts[i], starts[i + 1]):
            if (neighbours[k] - i) * way < 0:
                continue
            # The cavity is i's belief without what this neighbour told it.
            arc, peak, highest = arcs[k], -np.inf, -np.inf
            table, weight = arc % len(tables), weights[arc // 2]
            for a in range(q):
                heard = messages[arc ^ 1, a]
                cavity[a] = belief[a] - top - heard if heard > -np.inf else -np.inf
                peak = max(peak, cavity[a])
            for a in range(q):
                odds[a] = np.exp(cavity[a] - peak)
            # m(b) = sum over a of cavity(a) * exp(weight * table[a, b])
            for b in range(q):
                total = 0.0
                for a in range(q):
                    total += odds[a] * factors[table, a, b]
                if weight == 1 and total > 1e-250:
                    new[b] = peak + np.log(total)
                else:  # in logs, which are slower but cannot underflow
                    new[b] = -np.inf
                    for a in range(q):
                        new[b] = np.logaddexp(new[b], cavity[a] + weight * tables[table, a, b])
                highest = max(highest, new[b])
            if highest == -np.inf:
                return change, -np.inf
            log_z += highest - log_total
            for b in range(q):
                old, fresh = messages[arc, b], new[b] - highest
                if fresh != old:
                    change = max(change, abs(fresh - old) / (1 - max(fresh, old)))
                    messages[arc, b] = fresh + damping * (old - fresh) if fresh > -np.inf else fresh
    return change, log_z
