"""Lesson 10: right answers unlike the folded ones, and the usual wrong ones."""

import itertools
import math
from functools import partial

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


def by_listing(weights, w):
    every = [()]
    for i in range(len(weights)):
        every += [(*starts, i) for starts in every if not starts or i - starts[-1] >= w]
    mass = {starts: math.prod(weights[i] for i in starts) for starts in every}
    total = sum(mass.values())
    t = [sum(m for starts, m in mass.items() if i in starts) / total for i in range(len(weights))]
    return [math.log(total), t]


def altered(change):
    return lambda weights, w: change(*by_listing(weights, w), weights)


def evidence(y, theta, rate, solve, priors=None, sign=1, pseudo=0, factor=6, scale=1):
    n, w = y.shape[1:3]
    gain = -(len(y) if priors is None else priors) * solve(np.full(n, rate), w)[0]
    counts = np.zeros((w, 4)) + pseudo
    for row in y:
        total, t = solve(np.array([rate * np.prod(4 * theta[x == 1]) for x in row]), w)
        gain += total
        counts += sum(chance * x for chance, x in zip(t, row, strict=True))
    price = np.sum(counts * np.log(scale * theta))
    for c in counts:
        price -= math.log(factor) + sum(math.lgamma(x + 1) for x in c) - math.lgamma(sum(c) + 4)
    return [gain, gain - sign * price]


RIGHT = {
    "trellis": np.array([1.0, 1, 1, 4, 5, 7, 27, 32, 46]),
    "forward_backward": by_listing,
    "evidence": evidence,
    1: lambda length, w: count(length - w + 1, w),
    2: lambda theta: [row[[3, 2, 1, 0]] for row in reversed(theta)],
    3: log_z,
    4: tail,
}
WRONG = {
    "trellis": [
        [1, 1, 1, 4, 5, 7, 12, 13, 15],
        [1, 1, 1, 4, 8, 24, 144, 288, 864],
        [0, 1, 1, 4, 5, 7, 27, 32, 46],
    ],
    "forward_backward": [
        altered(lambda total, t, weights: (np.exp(total), t)),
        lambda weights, w: by_listing(weights, 1),
        altered(lambda total, t, weights: (total, np.exp(total) * np.array(t))),
        altered(lambda total, t, weights: (total, t / weights)),
    ],
    "evidence": [
        partial(evidence, priors=0),
        partial(evidence, priors=1),
        partial(evidence, sign=-1),
        partial(evidence, pseudo=1),
        partial(evidence, factor=1),
        partial(evidence, scale=4),
    ],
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
