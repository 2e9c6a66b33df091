"""The assignment on the Potts model: restore a land-cover map from a faulty sensor."""

from typing import NamedTuple

import numpy as np

from hmrf_core import Graph, potts
from hmrf_core._types import Array
from support.assignments import Figure, seed

SIDE = 96
BETAS = (0.0, 0.6, 1.2, 3.0)

RUBRIC = [
    (15, "Exercises: all three checks pass, with the student's own code."),
    (10, "Question 1: both shares are right, and compared with the 1/3 that chance gives."),
    (15, "Question 2: the field uses the confusion matrix by column, and is flat under cloud."),
    (20, "Question 3: the four error rates, with burn-in dropped, and why the largest beta loses."),
    (15, "Question 4: the cloud's error and confidence, and whether that confidence is earned."),
    (
        25,
        "Open question: a stated idea, a fair test on pixels it was not tuned on, and its limits.",
    ),
]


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


def expected(student: str) -> list[Figure]:
    """The figures of questions 1 to 4."""
    truth, seen, confusion = data(student)
    graph, z, cloud = Graph.lattice(truth.shape), truth.ravel(), seen.ravel() < 0
    field = np.where(cloud[:, None], 0, np.log(confusion.T)[seen.ravel()])
    clear = Graph.from_mask(seen >= 0)
    alone = np.mean(field.argmax(axis=1)[~cloud] != z[~cloud])
    figures = [
        Figure(1, "U / c of the true map", potts.agreements(graph, z) / graph.n_edges, 0.001),
        Figure(
            1,
            "U / c of the clear pixels",
            potts.agreements(clear, seen[seen >= 0]) / clear.n_edges,
            0.001,
        ),
        Figure(2, "error of the field alone, clear pixels", float(alone), 0.001),
    ]
    for beta, tolerance in zip(BETAS, (0.02, 0.015, 0.015, 0.035), strict=True):
        rng, labels, shares = np.random.default_rng(0), field.argmax(axis=1), 0 * field
        for sweep in range(500):
            labels = potts.sample(
                graph, 3, beta, sweeps=1, method="gibbs", field=field, start=labels, rng=rng
            ).labels
            shares += np.eye(3)[labels] * (sweep >= 100) / 400
        wrong = shares.argmax(axis=1) != z
        figures.append(
            Figure(3, f"error at beta = {beta}, clear pixels", wrong[~cloud].mean(), tolerance)
        )
        if beta == 1.2:
            clouded = [
                Figure(4, "error under the cloud", wrong[cloud].mean(), 0.25),
                Figure(
                    4, "mean confidence under the cloud", shares.max(axis=1)[cloud].mean(), 0.13
                ),
            ]
    return figures + clouded
