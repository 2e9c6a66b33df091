"""Lesson 03: right answers unlike the folded ones, and the usual wrong ones."""

import itertools

import numpy as np
from scipy.special import expit

from hmrf_core import partition

GRID = np.arange(0.2, 1.5, 0.01)
LARGE = partition.kaufman(200, 200)


def peak(log_z):
    return max(GRID, key=lambda b: log_z(b - 0.01) - 2 * log_z(b) + log_z(b + 0.01))


def ends_agree(n, r, q, beta):
    ratio = np.expm1(beta) / (np.exp(beta) + q - 1)
    return (
        (1 + (q - 1) * ratio**r) * (1 + (q - 1) * ratio ** (n - r)) / q / (1 + (q - 1) * ratio**n)
    )


def tube(old=0.0, new=1.0, start=0, solve=np.linalg.eigvals):
    def log_z(height, beta):
        states = list(itertools.product("ab", repeat=height))
        inside = {a: sum(a[k] == a[k - 1] for k in range(start, height)) for a in states}
        counts = [
            [sum(map(str.__eq__, a, b)) + old * inside[a] + new * inside[b] for b in states]
            for a in states
        ]
        return np.log(abs(solve(np.exp(beta * np.array(counts)))).max()) / height

    return log_z


RIGHT = {
    1: peak,
    2: lambda log_z, small, n: log_z * n / small - (n / small - 1) * np.log(2),
    3: lambda beta: LARGE.mean(beta) / LARGE.n_edges,
    4: ends_agree,
    "tube_log_z": tube(),
}
WRONG = {
    1: [
        lambda log_z: 0.44,
        lambda log_z: max(GRID, key=log_z),
        lambda log_z: 0.88,
        lambda log_z: GRID[1 + np.diff(log_z(GRID), 2).argmax()],
        lambda log_z: GRID[log_z.variance(GRID).argmax()],
    ],
    2: [
        lambda log_z, small, n: log_z * n / small,
        lambda log_z, small, n: (log_z - np.log(2)) * n / small,
    ],
    3: [lambda beta: LARGE.mean(beta) / 40_000, lambda beta: LARGE.mean(beta) / 160_000, expit],
    4: [
        lambda n, *rest: ends_agree(1000, *rest),
        lambda n, r, q, beta: ends_agree(n, r, q, beta) / q,
    ],
    "tube_log_z": [
        lambda height, beta: height * tube()(height, beta),
        tube(start=1),
        tube(new=0),
        tube(old=1),
        tube(solve=np.linalg.eigvalsh),
        tube(old=0.5, new=0.5, solve=lambda matrix: np.linalg.eigvalsh(matrix)[0]),
    ],
}
