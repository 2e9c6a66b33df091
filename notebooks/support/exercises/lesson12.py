"""Checks for lesson 12."""

import numpy as np

from hmrf_core._types import Array
from support.checks import Answer, call, close, expect, numbers, slip


def _paired_draws() -> tuple[Array, Array]:
    """Two levels in three voxels, which rise and fall together from sweep to sweep."""
    shared, first, second = np.random.default_rng(0).standard_normal((3, 2000, 3))
    return shared + 0.5 * first + (5, 0.3, 1), shared + 0.5 * second + (4, 0, 2)


def exercise_1(left_wins: Answer) -> None:
    """P(left > right) in each voxel."""
    left, right = _paired_draws()
    got = numbers(call(left_wins, left, right), (3,))
    slip(
        close(got, np.mean(left > 0, axis=0) - np.mean(right > 0, axis=0)),
        "You subtracted two probabilities of being active. If both hands surely activate a voxel "
        "that gives 0, however much stronger the left is.",
    )
    slip(
        close(got, left.mean(axis=0) > right.mean(axis=0)),
        "You compared the means, which says nothing of how sure we are. Compare each draw.",
    )
    slip(close(got, np.mean(left < right, axis=0)), "That is P(right > left).")
    expect(got, np.mean(left > right, axis=0), "For three voxels")


def exercise_2(normalised: Answer) -> None:
    """The posterior mean of a difference over its deviation."""
    left, right = _paired_draws()
    got, mean = numbers(call(normalised, left, right), (3,)), (left - right).mean(axis=0)
    wanted = mean / (left - right).std(axis=0)
    slip(
        close(got, mean / np.sqrt(left.var(axis=0) + right.var(axis=0)), 0.002),
        "Adding the variances treats the two levels as independent. Subtract the draws first.",
    )
    slip(
        close(got / np.sqrt(len(left)), wanted, 0.002),
        "Do not divide the deviation by the root of the number of draws. A longer chain is not "
        "more data about the brain.",
    )
    expect(got, wanted, "For three voxels", 0.002)


def exercise_3(false_share: Answer) -> None:
    """The expected share of silent voxels among those above a threshold."""
    p = np.array([0.99, 0.2, 0.9, 0.6, 0.05, 0.84])
    for threshold in (0.8, 0.5):
        got, doubt = numbers(call(false_share, p, threshold)), 1 - p[p > threshold]
        slip(close(got, 1 - threshold), "That is the worst case. Most chosen voxels are surer.")
        slip(close(got, doubt.sum()), "That is the expected number. Turn it into a share.")
        slip(close(got, doubt.sum() / len(p)), "Divide by the chosen voxels, not by all.")
        expect(got, doubt.mean(), f"For {p.tolist()} and a threshold of {threshold}")


def exercise_4(worth: Answer) -> None:
    """How many independent voxels a correlated patch is worth."""
    correlation = 0.6 ** abs(np.arange(8)[:, None] - np.arange(8))
    got = numbers(call(worth, correlation))
    slip(close(got, 8), "That holds only if all the entries off the diagonal are 0.")
    slip(close(got, correlation.mean()), "That is the variance of the mean. Now invert it.")
    expect(got, 1 / correlation.mean(), "For 8 voxels in a row, with r = 0.6 between neighbours")
