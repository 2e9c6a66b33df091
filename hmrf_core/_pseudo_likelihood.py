"""Besag's (1975) pseudo-likelihood of beta, which needs no Z. It is Pettit's R_z.

`own[i, h]` is how much site i has label h: 0 or 1, or a probability. `votes[i, h]` is the sum of
that over the neighbours of i. `beta` has an entry for each label.
"""

import numpy as np

from hmrf_core._jit import kernel
from hmrf_core._types import Array


@kernel
def evaluate(own: Array, votes: Array, beta: Array) -> tuple[float, Array]:
    """The log pseudo-likelihood, and each site's law given its neighbours alone."""
    n, k = own.shape
    height, p = 0.0, np.empty((n, k))
    for i in range(n):
        # Site i adds (the sum over h of t_ih beta_h n_ih) - log sum over h of exp(beta_h n_ih).
        largest = 0.0
        for h in range(k):
            height += own[i, h] * beta[h] * votes[i, h]
            largest = max(largest, beta[h] * votes[i, h])
        absent, total = np.exp(-largest), 0.0
        for h in range(k):  # most labels are absent from a neighbourhood, and share one exp
            p[i, h] = np.exp(beta[h] * votes[i, h] - largest) if votes[i, h] > 1e-9 else absent
            total += p[i, h]
        height -= largest + np.log(total)
        for h in range(k):
            p[i, h] /= total
    return height, p


def maximise(
    own: Array, votes: Array, beta: Array, *, shared: bool, cap: float, close: float
) -> Array:
    """Climb from `beta` to the one summit between 0 and `cap`, until a step is under `close`.

    Each step is Newton's, and is halved until it goes uphill.
    """
    height, p = evaluate(own, votes, beta)
    for _ in range(50):
        # The gradient is the agreement that is seen, less the agreement that beta leads to expect.
        expected = p * votes
        slope = np.einsum("ih,ih->h", own, votes, dtype=float) - expected.sum(axis=0)
        curvature = np.diag(np.einsum("ih,ih->h", expected, votes)) - expected.T @ expected
        if shared:
            step = np.full(len(beta), slope.sum() / (max(curvature.sum(), 0) + 1e-9))
        else:
            free = np.where(slope > 0, beta < cap - close, beta > close)  # not pressed to a bound
            step = np.sign(slope) * close / 2
            bend = curvature[np.ix_(free, free)] + 1e-6 * np.eye(free.sum())
            step[free] = np.linalg.solve(bend, slope[free])
        step /= max(1, np.abs(step).max())
        while np.abs((ahead := np.clip(beta + step, 0, cap)) - beta).max() > close:
            higher, p = evaluate(own, votes, ahead)
            if higher >= height:
                break
            step /= 2
        else:
            return np.asarray(ahead)
        beta, height = ahead, higher
    return beta
