"""Lesson 01: right answers unlike the folded ones, and the usual wrong ones."""

import numpy as np


def weights(neighbours, q, beta):
    return np.array([np.exp(beta) ** list(neighbours).count(colour) for colour in range(q)])


def conditional(neighbours, q, beta):
    return (weights(neighbours, q, beta) / weights(neighbours, q, beta).sum()).tolist()


def on_torus(z):
    rows, columns = z.shape
    return sum(
        int(z[r, c] == z[r - 1, c]) + int(z[r, c] == z[r, c - 1])
        for r in range(rows)
        for c in range(columns)
    )


def tried(weight, z, i, q):
    return np.array([weight(np.array([*z[:i], colour, *z[i + 1 :]])) for colour in range(q)])


RIGHT = {
    1: conditional,
    2: on_torus,
    3: lambda seen, flip: np.eye(2)[seen] * np.log((1 - flip) / flip),
    4: lambda *given: tried(*given) / tried(*given).sum(),
}
WRONG = {
    1: [
        lambda neighbours, q, beta: conditional(neighbours, 2, beta),
        lambda neighbours, q, beta: conditional(neighbours, q, 2 * beta),
        lambda neighbours, q, beta: conditional(neighbours, q, -beta),
        weights,
    ],
    2: [
        lambda z: 2 * on_torus(z),
        lambda z: (z[1:] == z[:-1]).sum() + (z[:, 1:] == z[:, :-1]).sum(),
    ],
    3: [
        lambda seen, flip: np.where(np.eye(2)[seen], 1 - flip, flip),
        lambda seen, flip: np.log(np.where(np.eye(2)[seen], flip, 1 - flip)),
    ],
    4: [tried, lambda weight, z, i, q: np.ones(q) / q],
}
