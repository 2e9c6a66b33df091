"""Lesson 08: right answers unlike the folded ones, and the usual wrong ones."""

import numpy as np
from scipy.stats import entropy


def scores(codes, theta, b):
    starts = range(len(codes) - len(theta) + 1)
    return [
        sum(np.log(row[c] / b[c]) for row, c in zip(theta, codes[i:], strict=False)) for i in starts
    ]


def counts(windows, weights):
    return np.array([np.bincount(column, weights, minlength=4) for column in windows.T])


def update(windows, weights, epsilon):
    return (counts(windows, weights) + epsilon) / (weights.sum() + epsilon.sum())


def sums(pi, w):
    return np.array(
        [sum(p for m, p in enumerate(pi) if 0 < abs(m - i) < w) for i in range(len(pi))]
    )


RIGHT = {
    1: lambda theta: [entropy(row, np.full(4, 0.25), base=2) for row in theta],
    2: scores,
    3: lambda windows, z, pi, epsilon: update(windows, z, epsilon),
    4: sums,
}
WRONG = {
    1: [
        lambda theta: 2 + (theta * np.log2(theta)).sum(axis=1),
        lambda theta: entropy(theta, base=2, axis=1),
        lambda theta: 2 - entropy(theta, axis=1),
    ],
    2: [
        lambda codes, theta, b: scores(codes, theta, b)[:-1],
        lambda codes, theta, b: scores(codes, theta, np.ones(4)),
        lambda codes, theta, b: np.exp(scores(codes, theta, b)),
    ],
    3: [
        lambda windows, z, pi, epsilon: update(windows, pi, epsilon),
        lambda windows, z, pi, epsilon: update(windows, z, 0 * epsilon),
        lambda windows, z, pi, epsilon: (counts(windows, z) + epsilon) / z.sum(),
    ],
    4: [
        lambda pi, w: sums(pi, w) + pi,
        lambda pi, w: sums(pi, w + 1),
        lambda pi, w: sum(np.roll(pi, d) + np.roll(pi, -d) for d in range(1, w)),
    ],
}
