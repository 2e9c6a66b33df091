"""Checks for lesson 11."""

import numpy as np
from scipy.special import softmax
from scipy.stats import norm

from hmrf_core import Graph, partition
from hmrf_core._types import Array
from support.checks import Answer, Wrong, call, close, expect, numbers, slip


def exercise_1(block_signal: Answer) -> None:
    """The signal of an event that lasts."""
    h, times = np.array([0, 0.2, 0.7, 1, 0.6, 0.1, -0.2, 0]), 1.5 * np.arange(12)

    def summed(pulses: Array) -> Array:
        return np.asarray(np.interp(times[:, None] - pulses, np.arange(len(h)), h).sum(axis=1))

    got = numbers(call(block_signal, 2.4, 4, times, h), times.shape)
    wanted = summed(2.4 + np.arange(4))
    slip(close(got, 4 * summed(np.array([2.4]))), "A longer event is not just a taller response.")
    slip(close(got, wanted / 4), "You averaged the pulses. Their responses add up.")
    slip(close(got, summed(2.4 + np.arange(5))), "One pulse too many: 4 seconds hold 4 pulses.")
    expect(got, wanted, "For 4 seconds from 2.4 s")


def exercise_2(class_probabilities: Answer) -> None:
    """One voxel's label, with its level integrated out."""
    means, deviations, counts = np.array([0, 1, -1]), np.array([0.1, 0.5, 0.3]), np.array([1, 2, 1])
    got = numbers(call(class_probabilities, 0.3, 0.4, means, deviations, counts, 0.8), (3,))

    def law(spread: Array | float, beta: float = 0.8) -> Array:
        return np.asarray(softmax(beta * counts + norm.logpdf(0.3, means, spread)))

    both = np.hypot(deviations, 0.4)
    slip(close(got, law(deviations)), "You left out se: the GLM's level is not the true one.")
    slip(close(got, law(0.4)), "You left out the class's own deviation.")
    slip(close(got, law(deviations + 0.4)), "Variances add, and deviations do not.")
    slip(close(got, law(both, 0)), "You left out the neighbours.")
    slip(
        close(got, softmax(0.8 * counts - (0.3 - means) ** 2 / (2 * both**2))),
        "The classes differ in width, so the Gaussian's factor 1 / deviation does not cancel.",
    )
    expect(got, law(both), "For seen = 0.3 and se = 0.4")


def exercise_3(acceptance: Answer) -> None:
    """The Metropolis probability of a move of beta."""
    log_z = partition.exact(Graph.lattice((4, 4)), 2)
    for beta, new, u in [(0.7, 0.9, 14), (0.9, 0.7, 14), (0.6, 0.3, 22)]:
        got = numbers(call(acceptance, beta, new, u, log_z))
        gain, cost = (new - beta) * u, log_z(new) - log_z(beta)
        wanted = min(1, np.exp(gain - cost))
        if not close(got, wanted):
            slip(
                close(got, min(1, np.exp(gain))),
                "Z does not cancel here: you need the factor Z(beta) / Z(new), that way up. "
                "Without it every step up is accepted and beta runs away.",
            )
            slip(close(got, gain - cost), "That is the logarithm of the ratio.")
            slip(close(got, np.exp(gain - cost)), "A probability cannot exceed 1.")
        expect(got, wanted, f"On a 4x4 grid with U = {u}, from {beta} to {new}")

    large = partition.kaufman(30, 30)
    with np.errstate(all="ignore"):
        answer = call(acceptance, 0.7, 0.72, 1200, large)
    wanted = np.exp(0.02 * 1200 + large(0.7) - large(0.72))
    slip(
        not close(np.asarray(answer), wanted),
        "That is right on a small grid, but on 30x30 Z overflows. Work out log A first.",
    )


def exercise_4(rescale: Answer) -> None:
    """A response of peak 1, and levels to match."""
    h, levels = np.array([0, 1, 4, 2, -1, 0.0]), np.array([0.5, 0, -2])
    result = call(rescale, h, levels)
    if not isinstance(result, tuple | list) or len(result) != 2:
        raise Wrong("Return two arrays: the response, and then the levels.")
    new_h, new_levels = numbers(result[0], h.shape), numbers(result[1], levels.shape)
    expect(new_h, h / 4, "For the response")
    slip(close(new_levels, levels), "The levels must change too, or the signal a h does.")
    slip(close(new_levels, levels / 4), "If h shrinks, the levels must grow.")
    expect(new_levels, 4 * levels, "For the levels")
