"""Checks for lesson 03."""

import numpy as np

from hmrf_core import partition
from support.checks import Answer, call, close, expect, numbers, slip


def exercise_1(peak: Answer) -> None:
    """The peak of Var U, on a large torus and on a small one."""
    betas = np.linspace(0.2, 1.5, 651)
    for side in (64, 4):
        curve = partition.kaufman(side, side)
        wanted = betas[curve.variance(betas).argmax()]
        got = numbers(call(peak, curve))
        slip(close(got, wanted / 2, 0.01), "That is the Ising coupling K. Our beta is 2K.")
        slip(got > 1.45, "That is where log Z or its slope is largest. Var U is its curvature.")
        expect(got, wanted, f"On a {side}x{side} torus", tolerance=0.012)


def exercise_2(rescale: Answer) -> None:
    """Scaling that keeps one choice of colour."""
    for small, large in [(3, 30), (4, 10)]:
        known, wanted = (partition.kaufman(side, side)(8.0) for side in (small, large))
        got = numbers(call(rescale, known, small**2, large**2))
        slip(close(got, known * (large / small) ** 2), "Each tile still picks its own colour.")
        slip(close(got, wanted - np.log(2)), "You took log 2 out. Put it back once, at the end.")
        expect(got, wanted, f"From {small}x{small} to {large}x{large} at beta = 8")


def exercise_3(edge_agrees: Answer) -> None:
    """E[U] / c on the infinite lattice."""
    for beta in (0.3, 0.8, 1.2):
        wanted = partition.onsager(1).mean(beta) / 2
        got = numbers(call(edge_agrees, beta))
        slip(close(got, 2 * wanted, 0.002), "That is for each site, and a site has two edges.")
        slip(close(got, wanted / 2, 0.002), "A site touches four edges, but shares each: c = 2n.")
        slip(
            close(got, 1 / (1 + np.exp(-beta))),
            "That holds on a chain. On a lattice, other paths pull the two ends together too.",
        )
        expect(got, wanted, f"At beta = {beta}", tolerance=0.001)
