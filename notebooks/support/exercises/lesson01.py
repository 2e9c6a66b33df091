"""Checks for lesson 01."""

import numpy as np
from scipy.special import softmax

from hmrf_core import Graph, potts
from hmrf_core._types import Array
from support.checks import Answer, call, close, expect, numbers, slip


def exercise_1(conditional: Answer) -> None:
    """One site's law given its neighbours."""
    for neighbours, q, beta in [([1, 1, 1, 0], 2, 0.5), ([0, 0, 1, 0, 1, 0], 3, 0.9)]:
        counts = np.bincount(neighbours, minlength=q)
        result = call(conditional, np.array(neighbours), q, beta)
        slip(
            np.shape(result) == (2,) and q == 3,
            "A colour that no neighbour has is still possible: return q numbers.",
        )
        got = numbers(result, (q,))
        slip(
            close(got, softmax(2 * beta * counts)),
            "You counted each edge twice. An agreeing neighbour adds 1 to U, not 2.",
        )
        slip(close(got, np.exp(beta * counts)), "These are weights: divide them by their sum.")
        slip(close(got, softmax(-beta * counts)), "The sign is wrong: agreement is rewarded.")
        expect(got, softmax(beta * counts), f"With neighbours {neighbours} and beta = {beta}")


def exercise_2(torus_agreements: Answer) -> None:
    """U of a picture on a torus."""
    for shape, q in [((4, 5), 2), ((6, 3), 3)]:
        picture = np.random.default_rng(1).integers(q, size=shape)
        u = potts.agreements(Graph.lattice(shape, periodic=True), picture)
        got = numbers(call(torus_agreements, picture))
        slip(got == 2 * u, "You counted each edge twice, once from each end.")
        slip(
            got == potts.agreements(Graph.lattice(shape), picture),
            "You left out the edges that wrap round the border.",
        )
        expect(got, u, f"On a {shape[0]}x{shape[1]} picture with {q} colours")


def exercise_3(flip_field: Answer) -> None:
    """The field of a noisy channel, up to a constant for each site."""
    seen, flip = np.array([0, 1, 1, 0, 1]), 0.2
    likelihood = np.where(seen[:, None] == np.arange(2), 1 - flip, flip)
    got = numbers(call(flip_field, seen, flip), (5, 2))
    slip(close(got, likelihood), "These are likelihoods. The field is their logarithm.")
    preference, wanted = got[:, 1] - got[:, 0], np.log(likelihood[:, 1] / likelihood[:, 0])
    slip(close(preference, -wanted), "Your field favours the colour that was not seen.")
    expect(preference, wanted, f"For field[:, 1] - field[:, 0] with seen = {seen} and flip = 0.2")


def exercise_4(conditional_of: Answer) -> None:
    """A conditional from whole labellings' weights."""

    def weight(z: Array) -> float:
        return float((1 + z[0] + 2 * z[1] * z[2]) ** 2)

    weights = np.array([weight(np.array([1, colour, 2])) for colour in range(3)])
    got = numbers(call(conditional_of, weight, np.array([1, 0, 2]), 1, 3), (3,))
    slip(close(got, weights), "These are weights: divide them by their sum.")
    slip(close(got, 1 / 3), "All your colours weigh the same. Did you change site i's label?")
    expect(got, weights / weights.sum(), "For site 1 of z = [1, 0, 2] under the check's own law")
