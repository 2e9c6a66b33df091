"""Checks for lesson 07."""

import numpy as np
from scipy.special import softmax

from hmrf_core import Graph
from support.checks import Answer, call, close, expect, numbers, slip

_Y = np.array([[1, 0, 0, 1], [1, 1, 0, 0], [0, 1, 0, 1], [0, 1, 0, 0], [1, 0, 0, 0], [0, 0, 0, 1]])
_T = np.random.default_rng(0).dirichlet([1, 1, 1], 6)
_A = Graph.lattice((2, 3)).adjacency().toarray().astype(float)


def exercise_1(bernoulli_field: Answer) -> None:
    """The log-likelihood of each cell in each cluster."""
    theta = np.random.default_rng(1).uniform(0.1, 0.9, (3, 4))
    on, off = _Y @ np.log(theta).T, (1 - _Y) @ np.log(1 - theta).T
    got = numbers(call(bernoulli_field, _Y, theta), (6, 3))
    slip(close(got, on), "A gene that is off is evidence too: add log(1 - theta) for each.")
    slip(close(got, np.exp(on + off)), "These are likelihoods. The field is their logarithm.")
    slip(
        np.isneginf(got).any() or np.isnan(got).any(),
        "Some likelihood is 0. The factor is (1 - theta) ** (1 - y), not 1 - theta ** (1 - y).",
    )
    expect(got, on + off, "For 6 cells, 4 genes and 3 clusters")


def exercise_2(e_step: Answer) -> None:
    """One mean-field update of all cells, at once or in turn."""
    field, beta = np.random.default_rng(2).normal(size=(6, 3)), 0.8
    got = numbers(call(e_step, field, _A, _T, beta), (6, 3))
    in_turn = _T.copy()
    for i in range(6):
        in_turn[i] = softmax(field[i] + beta * _A[i] @ in_turn)
    if close(got, in_turn):
        return
    pull, hard = field + beta * _A @ _T, np.eye(3)[_T.argmax(axis=1)]
    slip(
        close(got, softmax(field + beta * _A @ hard, axis=1)),
        "You used the neighbours' hard labels, as ICM does. Mean field adds their probabilities.",
    )
    slip(
        close(got, softmax(field, axis=1)), "This is the plain mixture: the neighbours are missing."
    )
    slip(
        not close(got.sum(axis=1), 1),
        "Each cell's row must add up to 1. Normalise over the clusters, which is axis 1.",
    )
    expect(got, softmax(pull, axis=1), "On a 2x3 grid with beta = 0.8")


def exercise_3(m_step: Answer) -> None:
    """Theta with pseudo-counts. One gene is never on, and one cluster is empty."""
    t = np.column_stack([_T[:, 0], 1 - _T[:, 0], np.zeros(6)])
    on, size = t.T @ _Y, t.sum(axis=0)[:, None]
    got = numbers(call(m_step, _Y, t), (3, 4))
    slip(
        close(got[:2], on[:2] / size[:2]),
        "Without pseudo-counts, a silent gene gets theta = 0 and an empty cluster 0 / 0.",
    )
    slip(
        close(got, (on + 0.5) / (size + 0.5)),
        "Half a cell on and half a cell off add 1 to the cluster's size, not 0.5.",
    )
    expect(got, (on + 0.5) / (size + 1), "For 6 cells, 4 genes and 3 clusters, the last one empty")


def exercise_4(beta_gradient: Answer) -> None:
    """The gradient of the pseudo-log-likelihood in each cluster's beta."""
    t, beta = np.eye(3)[[0, 0, 1, 0, 2, 1]], np.array([0.5, 1.0, 1.5])
    n = _A @ t
    wanted = ((t - softmax(beta * n, axis=1)) * n).sum(axis=0)
    got = numbers(call(beta_gradient, t, _A, beta), (3,))
    slip(
        close(got, (t * n).sum(axis=0)),
        "You left out the normaliser's part. This gradient is never negative, so beta runs away.",
    )
    slip(close(got, -wanted), "The sign is wrong: it is seen less expected.")
    expect(got, wanted, "On a 2x3 grid with the labels 0 0 1 / 0 2 1")
