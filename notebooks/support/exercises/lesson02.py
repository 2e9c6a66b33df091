"""Checks for lesson 02."""

import numpy as np

from hmrf_core import Graph, partition
from support.checks import Answer, call, close, expect, numbers, slip


def exercise_1(torus_log_z: Answer) -> None:
    """log Z of the 3x3 torus, at a beta that overflows."""
    curve, unwrapped = partition.kaufman(3, 3), partition.exact(Graph.lattice((3, 3)), 2)
    for beta in (0.5, 100.0):
        got = numbers(call(torus_log_z, beta))
        slip(np.isinf(got), "exp overflowed. Take the largest exponent out of the sum first.")
        slip(close(got, unwrapped(beta)), "Your largest U is 12, not 18: you forgot the wrap.")
        slip(close(got, curve(2 * beta)), "Your largest U is 36: you counted each edge twice.")
        expect(got, curve(beta), f"At beta = {beta}")


def exercise_2(mean_u: Answer) -> None:
    """E[U] from a density of states."""
    graph, u, beta = Graph.lattice((2, 3)), np.arange(8), 0.7
    g = partition.density_of_states(graph, 3)
    got = numbers(call(mean_u, g, beta))
    slip(close(got, np.average(u, weights=g)), "That is the mean at beta = 0: weight each state.")
    slip(
        close(got, np.average(u, weights=np.exp(beta * u))),
        "You weighted each value of U as one state. There are g[u] of them.",
    )
    expect(got, np.average(u, weights=g * np.exp(beta * u)), "On a 2x3 lattice at beta = 0.7")


def exercise_3(ring_log_z: Answer) -> None:
    """A ring by its transfer matrix."""
    for n, q, beta in [(5, 2, 0.8), (7, 3, 1.3)]:
        got = numbers(call(ring_log_z, n, q, beta))
        chains = [partition.exact(Graph.lattice(sites), q)(beta) for sites in (n, n + 1)]
        slip(
            any(close(got, chain) for chain in chains),
            "That is an open chain. On a ring the last colour is the first: sum the diagonal only.",
        )
        slip(
            close(got, np.log(q) + n * beta),
            "T ** n raises each entry by itself. Use np.linalg.matrix_power.",
        )
        ring = partition.exact(Graph.lattice(n, periodic=True), q)
        expect(got, ring(beta), f"For n = {n}, q = {q} and beta = {beta}")


def exercise_4(join: Answer) -> None:
    """The density of states of two pieces."""
    first, second = (partition.density_of_states(Graph.lattice(s), 2) for s in [(2, 2), (1, 5)])
    result = call(join, first, second)
    slip(np.shape(result) == (5,), "U can now reach the sum of both pieces' edges: a longer array.")
    whole = Graph.from_mask([[1, 1, 0, 1, 1, 1, 1, 1], [1, 1, 0, 0, 0, 0, 0, 0]])
    expect(numbers(result, (9,)), partition.density_of_states(whole, 2), "For a square and a chain")
