"""The assignment on cells: right answers unlike the folded ones, and the usual wrong ones."""

import itertools

import numpy as np
from scipy.special import softmax
from scipy.stats import poisson


def field(y, size, rate):
    return poisson.logpmf(y[:, None], size[:, None, None] * rate).sum(axis=2)


def rates(y, size, t, pseudo=1.0):
    return np.array([(w @ y + pseudo / 2) / (w @ size + pseudo) for w in t.T])


def em(y, size, adjacency, t, beta, iterations, fixed=None):
    for _ in range(iterations):
        rate = rates(y, size, t if fixed is None else fixed)
        t = softmax(field(y, size, rate) + beta * (adjacency @ t), axis=1)
    return t


def error(labels, truth):
    names = itertools.permutations(range(max(labels.max(), truth.max()) + 1))
    return min(np.mean(np.array(name)[labels] != truth) for name in names)


def by_majority(labels, truth):
    return 1 - sum(np.bincount(truth[labels == h]).max() for h in set(labels)) / len(truth)


RIGHT = {1: field, 2: rates, 3: em, 4: error, 5: lambda t: np.sort(t)[:, :-1].sum() / len(t)}
WRONG = {
    1: [lambda y, size, rate: y @ np.log(rate).T, lambda y, size, rate: field(y, size**0, rate)],
    2: [lambda y, size, t: rates(y, size, t, 0), lambda y, size, t: rates(y, size**0, t)],
    3: [
        lambda y, size, a, t, beta, n: em(y, size, a, t, beta, 1),
        lambda y, size, a, t, beta, n: em(y, size, a, t, 0, n),
        lambda y, size, a, t, beta, n: em(y, size, a, t, beta, n, fixed=t),
        lambda y, size, a, t, beta, n: np.multiply(t, em(y, size, a, t, beta, n), out=t),
    ],
    4: [lambda z, truth: np.mean(z != truth), by_majority, lambda z, truth: 1 - error(z, truth)],
    5: [lambda t: t.max(axis=1).mean(), lambda t: 1 - t.max(axis=0).mean()],
}
