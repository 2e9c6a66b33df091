"""Lesson 06: right answers unlike the folded ones, and the usual wrong ones."""

import numpy as np
from scipy.stats import entropy

BETAS = np.linspace(0, 4, 8001)


def on_grid(curve, u):
    return BETAS[np.argmax(BETAS * u - curve(BETAS))]


def bound(energies, entropies, fields=1):
    def value(edges, m, beta, field):
        energy = beta * sum(m[i] @ m[j] for i, j in edges)
        return energies * energy + entropies * entropy(m.T).sum() + fields * np.vdot(m, field)

    return value


RIGHT = {
    1: lambda curve, u: on_grid(curve, u) if u < curve.n_edges else float("inf"),
    2: entropy,
    3: bound(1, 1),
}
WRONG = {
    1: [on_grid, lambda curve, u: on_grid(curve, u) / 2],
    2: [
        lambda q, p: entropy(p, q),
        lambda q, p: entropy(q, p, base=2),
        lambda q, p: np.sum(q * np.log(q / p)),
    ],
    3: [bound(2, 1), bound(1, -1), bound(1, 0), bound(1, 1, 0)],
}
