"""Checks for the assignment on motifs."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from hmrf_core._types import Array
from support.checks import Answer, call, close, expect, numbers, slip

CODES = np.array([[0, 0, 0, 0, 2, 1], [3, 1, 0, 2, 2, 0]])


def exercise_1(word_counts: Answer) -> None:
    """Words on both strands."""

    def tally(codes: Array, k: int) -> Array:
        words = sliding_window_view(codes, k, axis=1) @ 4 ** np.arange(k)[::-1]
        return np.bincount(words.ravel(), minlength=4**k)

    for k in (2, 3):
        got, joined = numbers(call(word_counts, CODES, k), (4**k,)), CODES.reshape(1, -1)
        slip(close(got, tally(CODES, k)), "This is one strand. Count the reverse complements too.")
        slip(
            close(got, tally(CODES, k) + tally(3 - CODES, k)),
            "The other strand runs backwards: reverse it as well as complementing it.",
        )
        slip(
            close(got, tally(joined, k) + tally(3 - joined[:, ::-1], k)),
            "Some of your words run from one sequence into the next.",
        )
        expect(
            got, tally(CODES, k) + tally(3 - CODES[:, ::-1], k), f"For AAAAGC, TCAGGA and k = {k}"
        )


def exercise_2(window_odds: Answer) -> None:
    """Each window's odds on each strand."""
    theta, b = np.random.default_rng(3).dirichlet(np.ones(4), 3), np.array([0.3, 0.2, 0.2, 0.3])

    def odds(minus: Array) -> Array:
        windows = sliding_window_view(CODES, 3, axis=1)
        return np.stack([(x / b)[range(3), windows].prod(axis=2) for x in (theta, minus)], axis=2)

    got, wanted = numbers(call(window_odds, CODES, theta, b), (2, 4, 2)), odds(theta[::-1, ::-1])
    slip(close(got, np.log(wanted)), "These are log odds. Return the odds themselves.")
    slip(
        close(got, odds(theta[::-1])) or close(got, odds(theta[:, ::-1])),
        "On the other strand, both the positions and the letters turn round.",
    )
    slip(
        close(got[:, ::-1, 1], wanted[..., 1]),
        "On both strands, number a window by its leftmost letter in the given sequence.",
    )
    expect(got, wanted, "For AAAAGC and TCAGGA, with a matrix of width 3")


def exercise_3(e_step: Answer) -> None:
    """Zero or one site in each sequence."""
    odds, gamma = np.random.default_rng(4).exponential(2, (3, 4, 2)), 0.4
    total = odds.sum(axis=(1, 2), keepdims=True)
    got = numbers(call(e_step, odds, gamma), odds.shape)
    slip(close(got, odds / total), "This forces a site on every sequence. It may have none.")
    slip(
        any(close(got, gamma * odds / (m * (1 - gamma) + gamma * total)) for m in (1, 4)),
        "The prior gamma is shared among all of a sequence's windows, on both strands.",
    )
    slip(
        any(close(got, gamma * odds / (m * (1 - gamma) + gamma * odds)) for m in (1, 8)),
        "You judged each place alone. A sequence's places compete: divide each by the same L.",
    )
    expect(got, gamma * odds / (8 * (1 - gamma) + gamma * total), "With gamma = 0.4")


def exercise_4(m_step: Answer) -> None:
    """Counts from both strands."""
    z = np.random.default_rng(5).random((2, 4, 2)) / 8
    plus, minus = np.einsum("sit,sikl->tkl", z, np.eye(4)[sliding_window_view(CODES, 3, axis=1)])

    def shares(counts: Array) -> Array:
        return np.asarray(counts / counts.sum(axis=1, keepdims=True))

    got, counts = numbers(call(m_step, CODES, z), (3, 4)), plus + minus[::-1, ::-1]
    slip(close(got, shares(plus + minus + 0.5)), "Turn the other strand's sites round first.")
    slip(close(got, shares(counts)), "You left out the pseudo-count of 0.5.")
    expect(got, shares(counts + 0.5), "For AAAAGC and TCAGGA, with width 3")


def exercise_5(auroc: Answer) -> None:
    """Of 12 pairs, the bound sequence wins 9 and ties 2."""
    scores, bound = np.array([5.0, 1, 3, 3, 0, 2, 2]), np.array([1, 0, 1, 0, 0, 1, 0], dtype=bool)
    got = numbers(call(auroc, scores, bound))
    slip(close(got, 9 / 12) or close(got, 11 / 12), "A tie counts as half a win.")
    slip(close(got, 2 / 12), "This is the chance that the unbound sequence wins.")
    expect(got, 10 / 12, f"With scores {scores} and bound {bound.astype(int)}")
