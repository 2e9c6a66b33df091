"""Checks for the assignment on motifs."""

import numpy as np

from support.checks import Answer, call, close, expect, numbers, slip
from support.exercises.stored import cases


def exercise_1(word_counts: Answer) -> None:
    """Words on both strands."""
    for case in cases("motifs.1"):
        got = numbers(call(word_counts, *case.given), case.wanted.shape)
        slip(close(got, case.one_strand), "This is one strand. Count the reverse complements too.")
        slip(
            close(got, case.forwards),
            "The other strand runs backwards: reverse it as well as complementing it.",
        )
        slip(close(got, case.joined), "Some of your words run from one sequence into the next.")
        expect(got, case.wanted, f"For AAAAGC, TCAGGA and k = {case.given[1]}")


def exercise_2(window_odds: Answer) -> None:
    """Each window's odds on each strand."""
    [case] = cases("motifs.2")
    got = numbers(call(window_odds, *case.given), (2, 4, 2))
    slip(close(got, np.log(case.wanted)), "These are log odds. Return the odds themselves.")
    slip(
        any(close(got, odds) for odds in case.half_turned),
        "On the other strand, both the positions and the letters turn round.",
    )
    slip(
        close(got[:, ::-1, 1], case.wanted[..., 1]),
        "On both strands, number a window by its leftmost letter in the given sequence.",
    )
    expect(got, case.wanted, "For AAAAGC and TCAGGA, with a matrix of width 3")


def exercise_3(e_step: Answer) -> None:
    """Zero or one site in each sequence."""
    [case] = cases("motifs.3")
    got = numbers(call(e_step, *case.given), case.wanted.shape)
    slip(close(got, case.forced), "This forces a site on every sequence. It may have none.")
    slip(
        any(close(got, t) for t in case.unshared),
        "The prior gamma is shared among all of a sequence's windows, on both strands.",
    )
    slip(
        any(close(got, t) for t in case.alone),
        "You judged each place alone. A sequence's places compete: divide each by the same L.",
    )
    expect(got, case.wanted, "With gamma = 0.4")


def exercise_4(m_step: Answer) -> None:
    """Counts from both strands."""
    [case] = cases("motifs.4")
    got = numbers(call(m_step, *case.given), (3, 4))
    slip(close(got, case.unturned), "Turn the other strand's sites round first.")
    slip(close(got, case.bare), "You left out the pseudo-count of 0.5.")
    expect(got, case.wanted, "For AAAAGC and TCAGGA, with width 3")


def exercise_5(auroc: Answer) -> None:
    """Of 12 pairs, the bound sequence wins 9 and ties 2."""
    scores, bound = np.array([5.0, 1, 3, 3, 0, 2, 2]), np.array([1, 0, 1, 0, 0, 1, 0], dtype=bool)
    got = numbers(call(auroc, scores, bound))
    slip(close(got, 9 / 12) or close(got, 11 / 12), "A tie counts as half a win.")
    slip(close(got, 2 / 12), "This is the chance that the unbound sequence wins.")
    expect(got, 10 / 12, f"With scores {scores} and bound {bound.astype(int)}")
