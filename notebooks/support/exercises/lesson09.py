"""Checks for lesson 09."""

import numpy as np
from sklearn.metrics import adjusted_rand_score, rand_score

from hmrf_core import Graph, cells, potts
from support.checks import Answer, Wrong, call, close, expect, numbers, slip


def exercise_1(average: Answer) -> None:
    """The mean of each cell and its neighbours. The last cell has none."""
    a = Graph.from_edges(5, [(0, 1), (1, 2), (1, 3), (2, 3)]).adjacency().toarray().astype(float)
    x, degree = np.random.default_rng(0).normal(size=(5, 2)), a.sum(axis=1, keepdims=True)
    got = numbers(call(average, x, a), (5, 2))
    slip(
        close(got[:4], (a @ x)[:4] / degree[:4]),
        "You left out the cell itself, so a cell with no neighbour gets 0 / 0.",
    )
    slip(
        close(got, x + a @ x) or close(got, (x + a @ x) / 16),
        "Cells differ in their number of neighbours: divide each row by its own count.",
    )
    expect(got, (x + a @ x) / (1 + degree), "On a graph of five cells")


def exercise_2(adjusted_rand: Answer) -> None:
    """ARI from pairs."""
    random = np.random.default_rng(0)
    for n in (12, 30):
        a = random.integers(3, size=n)
        b = np.where(random.random(n) < 0.7, 2 - a, 3)
        got = numbers(call(adjusted_rand, a, b))
        slip(close(got, rand_score(a, b)), "This is the plain Rand index. Now allow for chance.")
        slip(
            close(got, np.mean(a == b)),
            "You compared the labels' names, which mean nothing. Compare pairs of cells.",
        )
        expect(got, adjusted_rand_score(a, b), f"For two labellings of {n} cells")


def exercise_3(shuffled_fit: Answer) -> None:
    """Deal the places out afresh, and fit again."""
    tissue = cells.simulate(900, 3, signal=1, rng=0)
    result = call(shuffled_fit, tissue, 3, np.random.default_rng(0))
    if not isinstance(result, tuple | list) or len(result) != 2:
        raise Wrong("Return two things: the new coordinates, and the labels.")
    places = numbers(result[0], (900, 2))
    given = numbers(getattr(result[1], "labels", result[1]), (900,))
    if not np.isfinite(given).all():
        raise Wrong("Every label should be a whole number.")
    labels = np.unique(given, return_inverse=True)[1]
    old, new = np.argsort(tissue.coordinates[:, 0]), np.argsort(places[:, 0])
    slip(
        not close(places[new], tissue.coordinates[old]),
        "The tissue should keep its places. Shuffle whole rows, not x and y apart.",
    )
    slip(
        close(places, tissue.coordinates),
        "The coordinates are in their old order. Shuffle them, and leave the values as they are.",
    )
    slip(
        adjusted_rand_score(np.asarray(tissue.regions)[old], labels[new]) > 0.6,
        "The true domains survived. If the values move with the places, nothing is shuffled.",
    )
    graph = Graph.from_points(places)
    slip(
        not 0.6 < potts.agreements(graph, labels) / graph.n_edges < 1,
        "These labels form no patches at the new places. Run find_domains on the shuffled tissue.",
    )


def exercise_4(best_k: Answer) -> None:
    """The k with the lowest BIC."""
    ks, scores = np.arange(2, 8), -9000.0 + np.array([0, 400, 460, 480, 492, 495])
    got = numbers(call(best_k, ks, scores, 8, 5000))
    slip(got == 7, "The score alone always likes more domains. Each has 8 means to pay for.")
    slip(got == 2, "Either you took the highest BIC, or you returned a position instead of a k.")
    slip(got == 3, "The penalty is twice too heavy: the score is doubled too.")
    slip(got == 6, "The penalty is too light: each of the k * n_features means costs log(n_cells).")
    expect(got, 4, "With 8 features and 5,000 cells")
    expect(numbers(call(best_k, ks, scores, 4, 5000)), 5, "With 4 features and 5,000 cells")
