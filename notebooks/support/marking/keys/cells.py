"""The key to the assignment on cells."""

import numpy as np
from scipy.optimize import linear_sum_assignment
from scipy.special import softmax
from sklearn.metrics.cluster import contingency_matrix

from hmrf_core import Graph
from hmrf_core._types import Array
from support.assignments.cells import data, first_guess
from support.marking.keys import OPEN, Figure, Key, Question, Tool, contrasts


def poisson_field(y: Array, size: Array, rate: Array) -> Array:
    """The Poisson log-likelihood, less what all clusters share."""
    return np.asarray(y @ np.log(rate).T - np.outer(size, rate.sum(axis=1)))


def poisson_rates(y: Array, size: Array, t: Array) -> Array:
    """The M-step."""
    return np.asarray((t.T @ y + 0.5) / (t.T @ size + 1)[:, None])


def poisson_em(y: Array, size: Array, adjacency: Array, t: Array, beta: float, steps: int) -> Array:
    """Mean-field EM, with every cell updated at once."""
    for _ in range(steps):
        field = poisson_field(y, size, poisson_rates(y, size, t))
        t = softmax(field + beta * (adjacency @ t), axis=1)
    return t


def error_rate(labels: Array, truth: Array) -> float:
    """The share of wrong labels, under the best renaming."""
    overlap = contingency_matrix(labels, truth)
    return float(1 - overlap[linear_sum_assignment(-overlap)].sum() / len(truth))


def expected_error(t: Array) -> float:
    """The share that the posterior expects to be wrong."""
    return float(1 - t.max(axis=1).mean())


def expected(student: str) -> list[Figure]:
    """The figures of questions 1 to 4."""
    tissue = data(student)
    y, truth, start = tissue.values, np.asarray(tissue.regions), first_guess(tissue)
    size = y.sum(axis=1) / y.sum(axis=1).mean()
    adjacency = Graph.from_points(tissue.coordinates).adjacency()
    fits = {
        name: poisson_em(y, size, adjacency, start, beta, 30)
        for name, beta in [("alone", 0), ("weak", 0.3), ("strong", 1)]
    }
    rate = poisson_rates(y, size, fits["strong"])
    return [
        Figure(1, "error_guess", error_rate(start.argmax(axis=1), truth), 0.001),
        *(
            Figure(2, f"error_{name}", error_rate(t.argmax(axis=1), truth), 0.002)
            for name, t in fits.items()
        ),
        Figure(3, "expected_alone", expected_error(fits["alone"]), 0.002),
        Figure(3, "expected_strong", expected_error(fits["strong"]), 0.001),
        Figure(4, "fold_change", (rate.max(axis=0) / rate.min(axis=0)).max(), 0.01),
    ]


def _cells(rng: np.random.Generator) -> tuple[Array, Array]:
    return rng.poisson(2, (12, 5)), rng.uniform(0.5, 2, 12)


_GRID = Graph.lattice((3, 4)).adjacency().toarray().astype(float)
KEY = Key(
    [
        Tool(5, poisson_field, lambda r: (*_cells(r), r.uniform(1, 3, (4, 5))), contrasts),
        Tool(5, poisson_rates, lambda r: (*_cells(r), r.dirichlet([1] * 4, 12))),
        Tool(5, poisson_em, lambda r: (*_cells(r), _GRID, r.dirichlet([1] * 4, 12), 0.3, 3)),
        Tool(5, error_rate, lambda r: (r.integers(4, size=60), r.integers(4, size=60))),
        Tool(5, expected_error, lambda r: (r.dirichlet([1] * 4, 12),)),
    ],
    {
        "Question 1": Question(
            4, 6, "Both maps are shown. Only a few cells in a hundred are wrong. They are wrong "
            "because a mean over a few cells is still noisy, and blurs the borders.",
        ),
        "Question 2": Question(
            9, 6, "The curve and both maps. At 0 the errors are scattered everywhere, and at 1 "
            "they lie on borders, where the neighbours are split and the prior cannot help. "
            "Past 1 the curve usually rises a little.",
        ),
        "Question 3": Question(
            6, 9, "The two curves are compared. At large β mean field holds each label sure, so "
            "the expected error falls on while the real one does not.",
        ),
        "Question 4": Question(
            5, 5, "The gene's map is shown, with the reading that no single gene draws the "
            "domains: the fit pools 24 genes and the neighbours.",
        ),
        "Question 5": Question(
            0, 10, "The derivative is set to zero. The prior is Gamma with shape 3/2 and rate 1, "
            "whose logarithm is (1/2) log λ − λ.",
        ),
        OPEN: Question(0, 15, "A prediction, a fair experiment with repeats, and its limits."),
    },
    expected,
)  # fmt: skip
