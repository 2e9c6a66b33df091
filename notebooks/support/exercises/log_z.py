"""Checks for the assignment on log Z."""

from support.checks import Answer, call, close, expect, numbers, slip
from support.exercises.stored import cases


def exercise_1(bridge: Answer) -> None:
    """Two half steps."""
    for case in cases("log_z.1"):
        got = numbers(call(bridge, *case.given))
        slip(close(got, case.added), "The second half is a step down: subtract it.")
        slip(close(got, case.by_sums), "Take means: the rungs' sample sizes differ.")
        expect(got, case.wanted, "For below = {}, above = {} and step = {}".format(*case.given))


def exercise_2(log_likelihood: Answer) -> None:
    """Independent maps on one graph."""
    [case] = cases("log_z.2")
    got = numbers(call(log_likelihood, *case.given), (2,))
    slip(close(got, case.one_z), "Each map has its own factor 1 / Z.")
    slip(close(got, case.mean), "That is the mean over maps. Add them.")
    expect(got, case.wanted, "For u = {}, betas = {} and log_z = {}".format(*case.given))


def exercise_3(log_bayes_factor: Answer) -> None:
    """Two betas against one."""
    for case in cases("log_z.3"):
        got = numbers(call(log_bayes_factor, *case.given))
        slip(
            close(got, case.by_sums),
            "Average over the grid; a sum lets the prior add to 31, not 1.",
        )
        slip(
            close(got, case.by_peaks),
            "That compares the best fits, where two betas can never lose. Compare averages.",
        )
        expect(got, case.wanted, f"For likelihoods that peak at exp({case.given[0].max():.0f})")
