"""The assignment on the Potts model: restore a land-cover map from a faulty sensor."""

from typing import NamedTuple

import numpy as np

from hmrf_core._types import Array
from support.assignments import seed

SIDE = 96


class Survey(NamedTuple):
    """The true map, the sensor's (-1 under cloud), and P(sensor says column | truth is row)."""

    truth: Array
    seen: Array
    confusion: Array


def data(student: str) -> Survey:
    """Fields of three kinds, crossed by a thin river, with a round cloud."""
    rng = np.random.default_rng(seed(student, "potts"))
    row, column = np.indices((SIDE, SIDE))
    centres = rng.uniform(0, SIDE, (int(rng.integers(25, 70)), 2))
    distance = np.hypot(row[..., None] - centres[:, 0], column[..., None] - centres[:, 1])
    truth = rng.permutation(np.arange(len(centres)) % 3)[distance.argmin(axis=2)]
    course = rng.uniform(25, 70) + 12 * np.sin(column / rng.uniform(9, 16) + rng.uniform(0, 6))
    truth[abs(row - course) < 1.2] = 0

    right = rng.uniform(0.58, 0.78, 3)
    confusion = np.diag(right)
    for kind, share in enumerate(rng.uniform(0.15, 0.85, 3)):
        confusion[kind, [kind - 1, kind - 2]] = (1 - right[kind]) * np.array([share, 1 - share])
    seen = (rng.random((SIDE, SIDE, 1)) > confusion.cumsum(axis=1)[truth][..., :2]).sum(axis=2)
    top, left = rng.uniform(20, SIDE - 20, 2)
    seen[np.hypot(row - top, column - left) < rng.uniform(9, 14)] = -1
    return Survey(truth, seen, confusion)
