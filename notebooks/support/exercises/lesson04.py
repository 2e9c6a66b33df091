"""Checks for lesson 04."""

import numpy as np
from scipy.special import logsumexp, softmax

from support.checks import Answer, call, close, expect, numbers, slip

_SAMPLES = np.array([10, 12, 12, 14, 18, 30])


def exercise_1(log_ratio: Answer) -> None:
    """One step of Risser Eq. 2."""
    for u, step in [(_SAMPLES, 0.2), (_SAMPLES + 20_000, 0.1)]:
        got = numbers(call(log_ratio, u, step))
        slip(
            close(got, step * u.mean()),
            "You averaged the log-weights. That is always too low (Jensen): average the weights.",
        )
        slip(close(got, logsumexp(step * u)), "That is the log of the sum. Divide by M as well.")
        slip(np.isinf(got), "exp overflows for large U. Use logsumexp.")
        expect(got, logsumexp(step * u, b=1 / len(u)), f"For u = {u} and step = {step}")


def exercise_2(effective_size: Answer) -> None:
    """Kish's effective sample size."""
    for u, step in [(_SAMPLES, 0.1), (_SAMPLES + 20_000, 0.2)]:
        got = numbers(call(effective_size, u, step))
        slip(close(got, u.sum() ** 2 / (u @ u)), "The weights are exp(step * u), not u itself.")
        slip(u.min() > 1000 and np.isnan(got), "exp overflowed. Subtract the largest U first.")
        expect(got, 1 / (softmax(step * u) ** 2).sum(), f"For u = {u} and step = {step}")


def exercise_3(integrate: Answer) -> None:
    """Thermodynamic integration."""
    betas, means = np.array([0, 0.2, 0.5, 0.6, 1.0]), np.array([6.0, 6.9, 8.6, 9.3, 13.1])
    start, rise = 9 * np.log(3), np.trapezoid(means, betas)
    got = numbers(call(integrate, betas, means, 9, 3))
    slip(close(got, rise), "That is the rise alone. The curve starts at log Z(0) = n log q.")
    slip(
        close(got, start + np.diff(betas) @ means[:-1]),
        "You used each step's lower end, which runs low. Average the two ends.",
    )
    expect(got, start + rise, f"For betas = {betas}, means = {means}, n = 9 and q = 3")


def exercise_4(cluster_law: Answer) -> None:
    """A cluster's colour under a field."""
    cluster, field = np.array([0, 1, 0, 2, 0, 1]), np.sin(np.arange(12)).reshape(6, 2)
    member = np.eye(3)[cluster].T
    got, total = numbers(call(cluster_law, cluster, field), (3, 2)), member @ field
    slip(close(got, np.exp(total)), "These are weights: divide each row by its sum.")
    slip(
        close(got, softmax(total / member.sum(axis=1)[:, None], axis=1)),
        "You averaged the field. Each site brings its own factor, so the logarithms add.",
    )
    expect(got, softmax(total, axis=1), f"For cluster = {cluster} and the check's field")
