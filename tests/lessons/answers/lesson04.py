"""Lesson 04: right answers unlike the folded ones, and the usual wrong ones."""

import numpy as np
from scipy.special import logsumexp


def kish(w):
    return w.sum() ** 2 / (w**2).sum()


def weights(cluster, field):
    return np.array([np.exp(field[cluster == k]).prod(axis=0) for k in np.unique(cluster)])


def law(cluster, field):
    return weights(cluster, field) / weights(cluster, field).sum(axis=1, keepdims=True)


RIGHT = {
    1: lambda u, step: step * u[0] + np.log(np.mean(np.exp(step * (u - u[0])))),
    2: lambda u, step: np.exp(2 * logsumexp(step * u) - logsumexp(2 * step * u)),
    3: lambda betas, means, n, q: np.log(q**n) + np.diff(betas) @ (means[1:] + means[:-1]) / 2,
    4: law,
}
WRONG = {
    1: [
        lambda u, step: np.mean(step * u),
        lambda u, step: logsumexp(step * u),
        lambda u, step: np.log(np.mean(np.exp(step * u))),
    ],
    2: [lambda u, step: kish(u), lambda u, step: kish(np.exp(step * u))],
    3: [
        lambda betas, means, n, q: np.trapezoid(means, betas),
        lambda betas, means, n, q: n * np.log(q) + np.diff(betas) @ means[:-1],
    ],
    4: [weights, lambda cluster, field: law(cluster, field / np.bincount(cluster)[cluster, None])],
}
