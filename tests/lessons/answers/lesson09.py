"""Lesson 09: right answers unlike the folded ones, and the usual wrong ones."""

import numpy as np
from sklearn.metrics import adjusted_rand_score, rand_score

from hmrf_core import cells


def average(x, a):
    return [x[row > 0].mean(axis=0) for row in a + np.eye(len(a))]


def refit(values, places, k):
    return places, cells.find_domains(cells.Tissue(values, places), k, rng=1).labels


def with_values(tissue, k, rng):
    order = rng.permutation(len(tissue.ids))
    return refit(tissue.values[order], tissue.coordinates[order], k)


def best_k(ks, scores, m, n, price=0.5):
    return max(zip(scores - price * ks * m * np.log(n), ks, strict=True))[1]


RIGHT = {
    1: average,
    2: adjusted_rand_score,
    3: lambda tissue, k, rng: refit(tissue.values, tissue.coordinates[::-1], k),
    4: best_k,
}
WRONG = {
    1: [lambda x, a: a @ x / a.sum(axis=1, keepdims=True), lambda x, a: x + a @ x],
    2: [rand_score, lambda a, b: np.mean(a == b)],
    3: [
        lambda tissue, k, rng: refit(tissue.values, rng.permuted(tissue.coordinates, axis=0), k),
        lambda tissue, k, rng: refit(tissue.values, tissue.coordinates, k),
        with_values,
        lambda tissue, k, rng: (rng.permutation(tissue.coordinates), tissue.regions),
    ],
    4: [
        lambda ks, scores, m, n: ks[scores.argmax()],
        lambda ks, scores, m, n: np.argmin(-2 * scores + ks * m * np.log(n)),
        lambda ks, scores, m, n: best_k(ks, scores, m, n, price=1),
        lambda ks, scores, m, n: best_k(ks, scores, 1, n),
    ],
}
