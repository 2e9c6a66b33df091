"""Lesson 07: right answers unlike the folded ones, and the usual wrong ones."""

import numpy as np
from scipy.special import softmax
from scipy.stats import bernoulli


def field(y, theta):
    return bernoulli.logpmf(y[:, None], theta).sum(axis=2)


def in_turn(field, adjacency, t, beta):
    for i, row in enumerate(adjacency):
        t[i] = softmax(field[i] + beta * t[row > 0].sum(axis=0))
    return t


def theta(y, t, on=0.5, off=0.5):
    return np.array([(w @ y + on) / (w.sum() + on + off) for w in t.T])


def by_differences(t, adjacency, beta):
    def height(b):
        return np.sum(t * np.log(softmax(b * (adjacency @ t), axis=1)))

    return np.array([(height(beta + h) - height(beta - h)) / 2e-5 for h in 1e-5 * np.eye(3)])


RIGHT = {1: field, 2: in_turn, 3: theta, 4: by_differences}
WRONG = {
    1: [
        lambda y, theta: y @ np.log(theta).T,
        lambda y, theta: np.exp(field(y, theta)),
        lambda y, theta: np.log(theta ** y[:, None] * (1 - theta ** (1 - y[:, None]))).sum(axis=2),
    ],
    2: [
        lambda f, a, t, beta: softmax(f + beta * a @ np.eye(3)[t.argmax(axis=1)], axis=1),
        lambda f, a, t, beta: softmax(f, axis=1),
        lambda f, a, t, beta: softmax(f + beta * a @ t, axis=0),
    ],
    3: [lambda y, t: theta(y, t, 0, 0), lambda y, t: theta(y, t, 0.5, 0)],
    4: [
        lambda t, a, beta: (t * (a @ t)).sum(axis=0),
        lambda t, a, beta: -by_differences(t, a, beta),
    ],
}
