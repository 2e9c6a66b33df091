"""Checks for lesson 05."""

import numpy as np

from hmrf_core import Graph, partition
from support.checks import Answer, call, close, expect, numbers, slip

_SIZES = np.array([(210, 300), (1000, 2700), (60, 130), (400, 760), (150, 390)])


def exercise_1(two_blocks: Answer) -> None:
    """Eq. 8 on a graph in two pieces."""
    for q, beta in [(2, 0.7), (3, 1.5)]:
        reference = partition.exact(Graph.lattice((3, 3)), q)
        stretched = (17 + 24) / reference.n_edges * (reference(beta) - np.log(q))
        got = numbers(call(two_blocks, 17, 24, reference, beta))
        slip(
            close(got, stretched + np.log(q)),
            "You added log q once. Each block picks its own colour, so it comes twice.",
        )
        slip(
            close(got, (17 + 24) / reference.n_edges * reference(beta)),
            "Take log q out of the reference before you stretch it.",
        )
        expect(got, stretched + 2 * np.log(q), f"For 17 and 24 edges, q = {q} and beta = {beta}")


def exercise_2(best_reference: Answer) -> None:
    """Eq. 10's choice."""
    for n, c, sizes in [(200, 435, _SIZES), (9, 12, np.array([(80, 107), (4, 4), (60, 89)]))]:
        signed = (n - 1) - c * (sizes[:, 0] - 1) / sizes[:, 1]
        got = numbers(call(best_reference, n, c, sizes))
        if got == abs(signed).argmin():
            continue
        slip(
            n == 9 and got == 0,
            "Eq. 10 has n - 1 where you have n: the overall colour is set aside first.",
        )
        slip(
            got in (signed.argmin(), signed.argmax()),
            "That one's error is the largest of its sign. Are you taking absolute values?",
        )
        slip(
            got in abs(sizes - (n, c)).argmin(axis=0),
            "That is the nearest in size. Eq. 10 wants the nearest in edges a site.",
        )
        expect(got, abs(signed).argmin(), f"For n = {n}, c = {c} and sizes = {sizes.tolist()}")


def exercise_3(bilinear: Answer) -> None:
    """Least squares with a constant."""
    values = _SIZES @ (0.6, 0.3) + (9, 11, 8, 12, 10)
    design = np.column_stack([_SIZES, np.ones(5)])
    fit = np.linalg.lstsq(design, values)[0]
    got = numbers(call(bilinear, 200, 435, _SIZES, values))
    slip(close(got, np.linalg.lstsq(_SIZES, values)[0] @ (200, 435)), "The constant d is missing.")
    slip(close(got, fit @ (435, 200, 1)), "You swapped n and c: a row of sizes is (n, c).")
    expect(got, fit @ (200, 435, 1), "On the check's five references")
