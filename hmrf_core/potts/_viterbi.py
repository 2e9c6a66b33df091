"""The best labelling of a forest, by Viterbi's algorithm: elimination with tables of one site."""

import numpy as np

from hmrf_core._jit import kernel
from hmrf_core._types import Array
from hmrf_core._workers import batches
from hmrf_core.potts._model import Model, both_ways


def best_labels(model: Model, order: Array) -> Array:
    """`order` takes the leaves first, so a site's one later neighbour is its parent."""
    n, edges = len(order), model.graph.edges
    turn = np.argsort(order)[edges]
    upward = 2 * np.arange(len(edges)) + (turn[:, 0] > turn[:, 1])
    upward = upward[np.argsort(turn.min(axis=1), kind="stable")]  # arcs from child to parent
    given = edges.ravel(), model.weights, both_ways(model.tables)
    score, choice = model.field.copy(), np.empty((n, model.q), dtype=np.int32)
    for begin, end in batches(len(upward), model.q**2):
        _climb(*given, upward[begin:end], score, choice)
    labels = score.argmax(axis=1).astype(np.int32)  # right for the roots
    _descend(edges.ravel(), upward, choice, labels)
    return labels


@kernel
def _climb(
    ends: Array, weights: Array, tables: Array, upward: Array, score: Array, choice: Array
) -> None:
    """score[i, a] becomes the best that i and all below it can do, if i has colour a."""
    for arc in upward:
        child, parent, table = ends[arc], ends[arc ^ 1], arc % len(tables)
        for b in range(score.shape[1]):
            best, choice[child, b] = -np.inf, 0
            for a in range(score.shape[1]):
                value = score[child, a] + weights[arc // 2] * tables[table, a, b]
                if value > best:
                    best, choice[child, b] = value, a
            score[parent, b] += best


@kernel
def _descend(ends: Array, upward: Array, choice: Array, labels: Array) -> None:
    for arc in upward[::-1]:
        labels[ends[arc]] = choice[ends[arc], labels[ends[arc ^ 1]]]
