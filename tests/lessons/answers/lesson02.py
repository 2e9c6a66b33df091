"""Lesson 02: right answers unlike the folded ones, and the usual wrong ones."""

import numpy as np
from scipy.optimize import brentq
from scipy.special import logsumexp, softmax

from hmrf_core import Graph, partition

TORUS = partition.exact(Graph.lattice((3, 3), periodic=True), 2)


def mean_u(g, beta):
    return softmax(np.log(g) + beta * np.arange(len(g))) @ np.arange(len(g))


def fit_beta(g, seen):
    u = np.arange(len(g))
    return brentq(lambda beta: (g * np.exp(beta * u)) @ (u - seen), 0, 5)


def backwards(field, beta):
    ahead = np.zeros(field.shape[1])
    for row in field[:0:-1]:
        ahead = np.logaddexp.reduce(beta * np.eye(len(row)) + row + ahead, axis=1)
    return logsumexp(field[0] + ahead)


def transfer(old=0, new=1, wrap=0):
    def count(a, b):
        inside = old * sum(a[1:] == a[:-1]) + new * sum(b[1:] == b[:-1])
        return sum(a == b) + inside + wrap * (b[0] == b[-1])

    return lambda columns, beta: np.exp([[beta * count(a, b) for b in columns] for a in columns])


def strip(first, matrix, length):
    largest = abs(np.linalg.eigvals(matrix)).max()
    power = np.linalg.matrix_power(matrix / largest, length - 1)
    return np.log((first @ power).sum()) + (length - 1) * np.log(largest)


RIGHT = {
    1: TORUS,
    2: mean_u,
    3: lambda n, q, beta: np.log((np.exp(beta) + q - 1) ** n + (q - 1) * np.expm1(beta) ** n),
    4: lambda first, second: np.polymul(first, second).tolist(),
    5: fit_beta,
    6: backwards,
    "transfer_matrix": transfer(),
    "strip_log_z": strip,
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
    4: [np.add, np.multiply, lambda first, second: np.correlate(first, second, "full")],
    5: [lambda g, seen: 5, lambda g, seen: round(fit_beta(g, seen), 2)],
    6: [
        lambda field, beta: backwards(np.vstack([0 * field[0], field[1:]]), beta),
        lambda field, beta: np.log(np.exp(backwards(field, beta))),
    ],
    "transfer_matrix": [
        transfer(new=0),
        transfer(old=1, new=0),
        transfer(old=1),
        transfer(wrap=1),
        lambda columns, beta: np.log(transfer()(columns, beta)),
    ],
    "strip_log_z": [
        lambda first, matrix, length: strip(first, matrix, length + 1),
        lambda first, matrix, length: strip(first, matrix.T, length),
        lambda first, matrix, length: strip(first / first.sum(), matrix, length),
        lambda *given: np.exp(strip(*given)),
        lambda *given: np.log(np.exp(strip(*given))),
    ],
}
