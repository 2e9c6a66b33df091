"""Checks for the assignment on log Z."""

import numpy as np
from scipy.special import logsumexp

from support.checks import Answer, call, close, expect, numbers, slip


def exercise_1(bridge: Answer) -> None:
    """Two half steps."""
    for shift in (0, 20_000):
        below, above = shift + np.array([10, 12, 12, 16]), shift + np.array([13, 15, 16, 19, 22])
        up, down = logsumexp(0.1 * below, b=1 / 4), logsumexp(-0.1 * above, b=1 / 5)
        got = numbers(call(bridge, below, above, 0.2))
        slip(close(got, up + down), "The second half is a step down: subtract it.")
        slip(close(got, up - down + np.log(4 / 5)), "Take means: the rungs' sample sizes differ.")
        expect(got, up - down, f"For below = {below}, above = {above} and step = 0.2")


def exercise_2(log_likelihood: Answer) -> None:
    """Independent maps on one graph."""
    u, betas, log_z = np.array([7, 9, 4]), np.array([0.0, 0.5]), np.array([9.9, 12.2])
    got = numbers(call(log_likelihood, u, betas, log_z), (2,))
    slip(close(got, 20 * betas - log_z), "Each map has its own factor 1 / Z.")
    slip(close(got, 20 / 3 * betas - log_z), "That is the mean over maps. Add them.")
    expect(got, 20 * betas - 3 * log_z, f"For u = {u}, betas = {betas} and log_z = {log_z}")


def exercise_3(log_bayes_factor: Answer) -> None:
    """Two betas against one."""
    grid = np.linspace(0, 1.5, 31)
    for level in (0, -1500):
        first, second = level - 60 * (grid - 0.5) ** 2, level - 90 * (grid - 0.9) ** 2
        by_sums = logsumexp(first) + logsumexp(second) - logsumexp(first + second)
        got = numbers(call(log_bayes_factor, first, second))
        slip(close(got, by_sums), "Average over the grid; a sum lets the prior add to 31, not 1.")
        slip(
            close(got, first.max() + second.max() - (first + second).max()),
            "That compares the best fits, where two betas can never lose. Compare averages.",
        )
        expect(got, by_sums - np.log(31), f"For two likelihoods that peak at exp({level})")
