"""Lesson 10: right answers unlike the folded ones, and the usual wrong ones."""

import itertools

import numpy as np


def count(windows, apart):
    return 1 if windows <= 0 else count(windows - 1, apart) + count(windows - apart, apart)


def log_z(log_weights, w):
    after = np.zeros(len(log_weights) + w)
    for i in reversed(range(len(log_weights))):
        after[i] = np.logaddexp(after[i + 1], log_weights[i] + after[i + w])
    return after[0]


def tail(table, b, score):
    words = itertools.product(range(4), repeat=len(table))
    return sum(np.prod(b[list(x)]) for x in words if np.trace(table[:, list(x)]) >= score)


RIGHT = {
    1: lambda length, w: count(length - w + 1, w),
    2: lambda theta: [row[[3, 2, 1, 0]] for row in reversed(theta)],
    3: log_z,
    4: tail,
}
WRONG = {
    1: [
        lambda length, w: count(length - w + 1, 2),
        lambda length, w: count(length - w + 1, w) - 1,
        lambda length, w: count(length - w + 1, w + 1),
    ],
    2: [np.flipud, np.fliplr],
    3: [
        lambda log_weights, w: np.exp(log_z(log_weights, w)),
        lambda log_weights, w: log_z(log_weights, 1),
        lambda log_weights, w: np.log(np.exp(log_z(log_weights, w))),
    ],
    4: [
        lambda table, b, score: tail(table, b, score + 0.5),
        lambda table, b, score: tail(table, np.full(4, 0.25), score),
    ],
}
