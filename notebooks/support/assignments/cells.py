"""The assignment on cells: a hidden Potts model for counts."""

import numpy as np
from scipy.optimize import linear_sum_assignment
from scipy.special import softmax
from sklearn.metrics.cluster import contingency_matrix

from hmrf_core import Graph, cells
from hmrf_core._types import Array
from support.assignments import Figure, seed

RUBRIC = [
    (25, "The five functions pass their checks, and are the student's own."),
    (10, "Question 1: k is read from the BIC curve, which is shown."),
    (15, "Question 2: the three errors are right, and the curve's shape is explained."),
    (15, "Question 3: expected and real errors are compared, and the gap is explained."),
    (10, "Question 4: the marker's fold change is right, and is checked against a map."),
    (10, "Question 5: the M-step is derived, with the prior that gives the pseudo-counts."),
    (15, "The open question: a prediction, a fair experiment with repeats, and its limits."),
]


def data(student: str) -> cells.Tissue:
    """2,500 cells with counts of 24 genes, in three to six faint domains."""
    random = np.random.default_rng(seed(student, "cells"))
    k, signal = int(random.integers(3, 7)), random.uniform(0.15, 0.23)
    return cells.simulate(2500, k, n_genes=24, signal=signal, rng=random)


def rates(y: Array, size: Array, t: Array) -> Array:
    """The M-step."""
    return np.asarray((t.T @ y + 0.5) / (t.T @ size + 1)[:, None])


def field(y: Array, size: Array, rate: Array) -> Array:
    """The Poisson log-likelihood, less what all clusters share."""
    return np.asarray(y @ np.log(rate).T - np.outer(size, rate.sum(axis=1)))


def em(y: Array, size: Array, adjacency: Array, t: Array, beta: float, iterations: int) -> Array:
    """Mean-field EM, with every cell updated at once."""
    for _ in range(iterations):
        t = softmax(field(y, size, rates(y, size, t)) + beta * (adjacency @ t), axis=1)
    return t


def error(labels: Array, truth: Array) -> float:
    """The share of wrong labels, under the best renaming."""
    overlap = contingency_matrix(labels, truth)
    return float(1 - overlap[linear_sum_assignment(-overlap)].sum() / len(truth))


def expected(student: str) -> list[Figure]:
    """The figures that this student should report."""
    tissue = data(student)
    y, truth = tissue.values, np.asarray(tissue.regions)
    size = y.sum(axis=1) / y.sum(axis=1).mean()
    adjacency = Graph.from_points(tissue.coordinates).adjacency()
    found = cells.find_domains(tissue, rng=0)
    fits = {beta: em(y, size, adjacency, found.posterior, beta, 30) for beta in (0, 0.3, 1)}
    wrong = {beta: 100 * error(t.argmax(axis=1), truth) for beta, t in fits.items()}
    doubt = {beta: 100 * float(1 - t.max(axis=1).mean()) for beta, t in fits.items()}
    rate = rates(y, size, fits[1])
    return [
        Figure(1, "number of domains", found.k, 0),
        Figure(2, "% wrong at beta = 0", wrong[0], 1.0),
        Figure(2, "% wrong at beta = 0.3", wrong[0.3], 0.5),
        Figure(2, "% wrong at beta = 1", wrong[1], 0.6),
        Figure(3, "% expected wrong at beta = 0", doubt[0], 1.0),
        Figure(3, "% expected wrong at beta = 1", doubt[1], 0.3),
        Figure(4, "largest fold change", float((rate.max(axis=0) / rate.min(axis=0)).max()), 0.03),
    ]
