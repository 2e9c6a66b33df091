"""Checks for lesson 10."""

import itertools
import math

import numpy as np

from support.checks import Answer, call, close, expect, numbers, slip


def _placements(windows: int, apart: int) -> int:
    """Sets of starts that are at least `apart` from each other."""
    return sum(math.comb(max(windows - (k - 1) * (apart - 1), 0), k) for k in range(windows + 1))


def exercise_1(count_placements: Answer) -> None:
    """The prior's Z at lambda = 1."""
    # On ten letters, a miscounted length and a ban on touching both give 19. So 17 comes first.
    for length, w in [(17, 4), (10, 3)]:
        windows = length - w + 1
        got, wanted = numbers(call(count_placements, length, w)), _placements(windows, w)
        slip(
            got == _placements(windows, 2),
            "You banned only adjacent starts. Two sites overlap unless they start w or more apart.",
        )
        slip(got == wanted - 1, "The empty placement counts too.")
        slip(got == _placements(windows, w + 1), "Sites may touch: they only must share no letter.")
        expect(got, wanted, f"For width {w} in {length} letters")


def exercise_2(other_strand: Answer) -> None:
    """A matrix's reverse complement."""
    theta = np.random.default_rng(0).dirichlet(np.ones(4), 5)
    got = numbers(call(other_strand, theta), (5, 4))
    slip(close(got, theta[::-1]), "You reversed the positions. Now swap A with T, and C with G.")
    slip(
        close(got, theta[:, ::-1]), "You swapped the letters. The other strand also runs backwards."
    )
    expect(got, theta[::-1, ::-1], "On a matrix of width 5")


def exercise_3(log_z: Answer) -> None:
    """The forward pass in logarithms."""
    log_weights = np.array([0.3, -1.0, 2.0, 0.5, 1.2])
    wanted = 1 + np.exp(log_weights).sum() + np.exp([0.3 + 0.5, 0.3 + 1.2, -1.0 + 1.2]).sum()
    got = numbers(call(log_z, log_weights, 3))
    slip(close(got, wanted), "This is Z. Return its logarithm.")
    slip(close(got, np.logaddexp(0, log_weights).sum()), "This lets the sites overlap.")
    expect(got, np.log(wanted), f"With log weights {log_weights} and w = 3")
    spikes = np.where(np.arange(400) % 4, -50.0, 20.0)
    got = numbers(call(log_z, spikes, 4))
    slip(np.isinf(got), "With 100 strong sites it overflows. Keep logarithms all the way.")
    expect(got, 100 * np.logaddexp(0, 20), "With 100 sites of log weight 20", 1e-4)


def exercise_4(p_value: Answer) -> None:
    """The tail of a score's law. Whole-number scores keep ties exact."""
    table, b = (
        np.array([[2, -1, 0, -3], [-2, 1, 1, 0], [0, -1, -2, 3]]),
        np.array([4, 1, 2, 3]) / 10,
    )
    words = np.array(list(itertools.product(range(4), repeat=3)))
    scores, chances = table[range(3), words].sum(axis=1), b[words].prod(axis=1)
    for score in (3, 0):
        got = numbers(call(p_value, table, b, score))
        slip(close(got, chances[scores > score].sum()), "A word that ties the score counts too.")
        slip(
            close(got, np.mean(scores >= score)),
            "The words are not equally likely. Weight each by its probability under b.",
        )
        expect(got, chances[scores >= score].sum(), f"For a score of {score} on a table of width 3")
