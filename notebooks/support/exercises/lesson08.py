"""Checks for lesson 08."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.special import entr

from hmrf_core._types import Array
from support.checks import Answer, call, close, expect, numbers, slip


def exercise_1(information: Answer) -> None:
    """The heights of a logo's stacks."""
    theta = np.array([[0.25] * 4, [0.7, 0.1, 0.1, 0.1], [0.5, 0.5, 0, 0], [0, 0, 1, 0], [0.25] * 4])
    entropy = entr(theta).sum(axis=1) / np.log(2)
    got = numbers(call(information, theta), (5,))
    slip(np.isnan(got).any(), "0 × log 0 gave NaN. Its limit is 0: leave those terms out.")
    slip(close(got, entropy), "This is the entropy. Information is what it leaves of 2 bits.")
    slip(
        close(got, (2 - entropy) * np.log(2)) or close(got, 2 - entropy * np.log(2)),
        "Bits need the logarithm to base 2.",
    )
    # The tolerance admits a tiny number added inside the logarithm.
    expect(got, 2 - entropy, f"For theta = {theta.tolist()}", 1e-4)


def exercise_2(window_scores: Answer) -> None:
    """Each window's log odds."""
    codes = np.array([2, 0, 3, 3, 0, 1, 0, 2])
    theta, b = np.random.default_rng(0).dirichlet(np.ones(4), 3), np.array([0.3, 0.2, 0.1, 0.4])
    windows = sliding_window_view(codes, 3)
    motif, background = np.log(theta[range(3), windows]).sum(axis=1), np.log(b[windows]).sum(axis=1)
    result = call(window_scores, codes, theta, b)
    slip(np.shape(result) == (5,), "The last window is missing: L letters hold L - w + 1 windows.")
    got = numbers(result, (6,))
    slip(close(got, motif), "You left out the background. Odds compare two probabilities.")
    slip(close(got, np.exp(motif - background)), "These are the odds. Return their logarithm.")
    expect(got, motif - background, "On 8 letters with a matrix of width 3")


def exercise_3(m_step: Answer) -> None:
    """Blekas Eq. 12."""
    windows = np.array([[0, 1, 2], [1, 2, 2], [2, 2, 3], [0, 1, 3], [3, 0, 0]])
    z, pi = np.array([0.9, 0.1, 0.0, 0.8, 0.3]), np.array([0.6, 0.05, 0.1, 0.2, 0.3])
    epsilon = np.array([0.3, 0.2, 0.1, 0.4])

    def update(weights: Array, pseudo: Array) -> Array:
        counts = np.einsum("i,ikl->kl", weights, np.eye(4)[windows]) + pseudo
        return np.asarray(counts / counts.sum(axis=1, keepdims=True))

    got = numbers(call(m_step, windows, z, pi, epsilon), (3, 4))
    slip(
        close(got, update(pi, epsilon)),
        "You weighted by the prior pi. The M-step counts with the posterior z.",
    )
    slip(close(got, update(z, 0 * epsilon)), "You left out the pseudo-counts.")
    slip(
        not close(got.sum(axis=1), 1),
        "Each row must add to 1. The pseudo-counts belong in the denominator too.",
    )
    expect(got, update(z, epsilon), "On five windows of width 3")


def exercise_4(neighbour_sums: Answer) -> None:
    """The sum of pi over the windows that overlap each one."""
    pi, w = np.random.default_rng(2).random(9).round(2), 3
    apart = abs(np.arange(9)[:, None] - np.arange(9))
    wanted = ((apart > 0) & (apart < w)) @ pi
    got = numbers(call(neighbour_sums, pi, w), (9,))
    slip(close(got, wanted + pi), "A window is not its own neighbour.")
    slip(
        close(got, ((apart > 0) & (apart <= w)) @ pi),
        "Windows that start w apart touch, but share no letter.",
    )
    slip(
        close(got[2:-2], wanted[2:-2]) and not close(got, wanted),
        "The middle is right, but not the ends. A neighbourhood stops where the sequence does.",
    )
    expect(got, wanted, f"With pi = {pi} and w = 3")
