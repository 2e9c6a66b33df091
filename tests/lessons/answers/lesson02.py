"""Lesson 02: right answers unlike the folded ones, and the usual wrong ones."""

import numpy as np
from scipy.special import softmax

from hmrf_core import Graph, partition

TORUS = partition.exact(Graph.lattice((3, 3), periodic=True), 2)


def mean_u(g, beta):
    return softmax(np.log(g) + beta * np.arange(len(g))) @ np.arange(len(g))


RIGHT = {
    1: TORUS,
    2: mean_u,
    3: lambda n, q, beta: np.log((np.exp(beta) + q - 1) ** n + (q - 1) * np.expm1(beta) ** n),
    4: lambda first, second: np.polymul(first, second).tolist(),
}
WRONG = {
    1: [
        lambda beta: np.log(np.exp(TORUS(beta))),
        partition.exact(Graph.lattice((3, 3)), 2),
        lambda beta: TORUS(2 * beta),
    ],
    2: [lambda g, beta: mean_u(g, 0), lambda g, beta: mean_u(np.ones(len(g)), beta)],
    3: [
        lambda n, q, beta: np.log(np.linalg.matrix_power(np.exp(beta * np.eye(q)), n).sum()),
        lambda n, q, beta: np.log(np.trace(np.exp(beta * np.eye(q)) ** n)),
    ],
    4: [np.add, np.multiply],
}
