"""Checks for the assignment on cells."""

import numpy as np
from scipy.special import softmax

from hmrf_core import Graph
from hmrf_core._types import Array
from support.assignments import cells as model
from support.checks import Answer, call, close, expect, numbers, slip

_Y = np.array([[4, 0, 1, 0], [9, 2, 0, 0], [1, 3, 2, 0], [0, 5, 1, 0], [2, 2, 7, 0], [1, 0, 1, 0]])
_SIZE = _Y.sum(axis=1) / _Y.sum(axis=1).mean()
_T = np.random.default_rng(0).dirichlet([1, 1, 1], 6)


def exercise_1(poisson_field: Answer) -> None:
    """The field, up to a constant for each cell."""
    rate = np.random.default_rng(1).uniform(0.5, 4, (3, 4))
    got = numbers(call(poisson_field, _Y, _SIZE, rate), (6, 3))

    def contrast(field: Array) -> Array:
        return np.asarray(field[:, 1:] - field[:, :1])

    slip(
        close(contrast(got), contrast(_Y @ np.log(rate).T)),
        "You dropped the term -size * rate. It differs between clusters, so it must stay.",
    )
    slip(
        close(contrast(got), contrast(model.field(_Y, np.ones(6), rate))),
        "You left out the cells' sizes. The Poisson mean is size * rate.",
    )
    wanted = contrast(model.field(_Y, _SIZE, rate))
    expect(contrast(got), wanted, "For field[:, 1:] - field[:, :1], with 6 cells and 3 clusters")


def exercise_2(poisson_rates: Answer) -> None:
    """The M-step. One gene is never seen."""
    got = numbers(call(poisson_rates, _Y, _SIZE, _T), (3, 4))
    slip((got == 0).any(), "A gene that was never seen has rate 0. Add the pseudo-counts.")
    slip(
        close(got, model.rates(_Y, np.ones(6), _T)),
        "You divided by the number of cells. Divide by the sum of their sizes.",
    )
    expect(got, model.rates(_Y, _SIZE, _T), "For 6 cells, 4 genes and 3 clusters")


def exercise_3(poisson_em: Answer) -> None:
    """Two iterations."""
    a = Graph.lattice((2, 3)).adjacency().toarray().astype(float)
    got = numbers(call(poisson_em, _Y, _SIZE, a, _T, 0.4, 2), (6, 3))
    first = model.em(_Y, _SIZE, a, _T, 0.4, 1)
    stale = model.field(_Y, _SIZE, model.rates(_Y, _SIZE, _T))
    slip(close(got, first), "This is t after one iteration. Carry the new t into the next.")
    slip(
        close(got, model.em(_Y, _SIZE, a, _T, 0, 2)), "The neighbours are missing from the E-step."
    )
    slip(
        close(got, softmax(stale + 0.4 * a @ first, axis=1)),
        "The rates never change. The M-step belongs inside the loop.",
    )
    expect(got, model.em(_Y, _SIZE, a, _T, 0.4, 2), "After two iterations on a 2x3 grid")


def exercise_4(error_rate: Answer) -> None:
    """The error under the best one-to-one renaming."""
    truth = np.array([0, 0, 0, 0, 0, 0, 1, 1, 2, 2])
    labels = np.array([1, 1, 1, 1, 2, 2, 0, 0, 0, 1])
    got = numbers(call(error_rate, labels, truth))
    slip(
        close(got, np.mean(labels != truth)),
        "The clusters' numbers are arbitrary: rename them first.",
    )
    slip(close(got, 0.2), "Two clusters took the same domain's name. Each name may be used once.")
    slip(close(got, 0.6), "This is the share that is right. Return the share that is wrong.")
    expect(got, 0.4, f"For the labels {labels} and the truth {truth}")


def exercise_5(expected_error: Answer) -> None:
    """The error that the posterior itself predicts."""
    got = numbers(call(expected_error, _T))
    slip(
        close(got, _T.max(axis=1).mean()), "This is the chance of being right, not of being wrong."
    )
    slip(
        close(got, 1 - _T.max(axis=0).mean()),
        "You took each cluster's largest entry. Take each cell's, along axis 1.",
    )
    expect(got, 1 - _T.max(axis=1).mean(), "For 6 cells and 3 clusters")
