"""Lesson 03: right answers unlike the folded ones, and the usual wrong ones."""

import numpy as np
from scipy.special import expit

from hmrf_core import partition

GRID = np.arange(0.2, 1.5, 0.01)
LARGE = partition.kaufman(200, 200)


def peak(log_z):
    return max(GRID, key=lambda b: log_z(b - 0.01) - 2 * log_z(b) + log_z(b + 0.01))


RIGHT = {
    1: peak,
    2: lambda log_z, small, n: log_z * n / small - (n / small - 1) * np.log(2),
    3: lambda beta: LARGE.mean(beta) / LARGE.n_edges,
}
WRONG = {
    1: [lambda log_z: 0.44, lambda log_z: GRID[np.diff(log_z(GRID)).argmax()], lambda log_z: 0.88],
    2: [
        lambda log_z, small, n: log_z * n / small,
        lambda log_z, small, n: (log_z - np.log(2)) * n / small,
    ],
    3: [lambda beta: LARGE.mean(beta) / 40_000, lambda beta: LARGE.mean(beta) / 160_000, expit],
}
