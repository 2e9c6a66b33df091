"""Checks for lesson 06."""

import numpy as np
from scipy.special import entr, rel_entr

from hmrf_core import Graph, partition
from support.checks import Answer, call, close, expect, numbers, slip


def exercise_1(solve: Answer) -> None:
    """E[U] = u, with both ends."""
    curve, betas = partition.kaufman(4, 4), np.linspace(0, 2, 2001)
    for u in (20, 28):
        wanted = np.interp(u, curve.mean(betas), betas)
        expect(numbers(call(solve, curve, u)), wanted, f"For U = {u} on a 4x4 torus", 0.0015)
    got = numbers(call(solve, curve, 32))
    slip(
        np.isfinite(got),
        "With U = c the mean never quite gets there: a one-colour picture has no finite estimate.",
    )
    expect(got, np.inf, "For U = c")
    expect(numbers(call(solve, curve, 12)), 0, "For U = 12 of 32, fewer than chance gives", 0.001)


def exercise_2(divergence: Answer) -> None:
    """KL(Q || P)."""
    p = np.array([0.5, 0.3, 0.2])
    for q in (np.array([0.1, 0.2, 0.7]), np.array([0.0, 0.4, 0.6])):
        got, wanted = numbers(call(divergence, q, p)), rel_entr(q, p).sum()
        slip(close(got, rel_entr(p, q).sum()), "That is KL(P || Q). Take the mean under Q.")
        slip(close(got, wanted / np.log(2)), "That is in bits. We use natural logarithms.")
        slip(q[0] == 0 and np.isnan(got), "A zero in Q gave NaN. Its term should count as 0.")
        expect(got, wanted, f"For Q = {q} and P = {p}")


def exercise_3(lower_bound: Answer) -> None:
    """The variational bound away from the fixed point."""
    edges, beta = Graph.lattice((2, 3)).edges, 0.9
    m = np.random.default_rng(0).dirichlet([1, 1, 1], size=6)
    energy, entropy = beta * (m[edges[:, 0]] * m[edges[:, 1]]).sum(), entr(m).sum()
    field = np.sin(np.arange(18)).reshape(6, 3)
    got = numbers(call(lower_bound, edges, m, beta, field))
    pull = (m * field).sum()
    slip(close(got, energy + entropy), "The field's term is missing.")
    slip(
        close(got, 2 * energy + pull + entropy),
        "You counted each edge twice, as Risser Eq. 6 does.",
    )
    slip(close(got, energy + pull - entropy), "The entropy is MINUS the sum of m log m.")
    slip(close(got, energy + pull), "The entropy is missing.")
    expect(got, energy + pull + entropy, "On a 2x3 lattice with three colours")
