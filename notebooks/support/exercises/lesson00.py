"""Checks for lesson 00."""

import numpy as np

from support.checks import Answer, call, expect, numbers, slip


def exercise_1(agreeing_pairs: Answer) -> None:
    """U on a chain."""
    for labels, u in [([0, 0, 1, 1, 1], 3), ([2, 2, 2, 2, 0, 0, 1, 2], 4)]:
        got = numbers(call(agreeing_pairs, np.array(labels)))
        slip(got == len(labels) - 1 - u, "You counted the pairs that differ.")
        slip(got == 2 * u, "You counted each pair twice, once from each side.")
        expect(got, u, f"For {labels}")
