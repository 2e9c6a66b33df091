"""The assignment on log Z: is one region of the brain smoother than another?"""

from typing import NamedTuple

import numpy as np

from hmrf_core import Graph, partition, potts
from hmrf_core._types import Array
from support.assignments import Figure, seed
from support.parcels import parcel_graphs, parcellation

Q = 3

RUBRIC = [
    (15, "Exercises: all three checks pass, with the student's own code."),
    (10, "Question 1: the counts, and the two bounds with a reason for each."),
    (20, "Question 2: the student's own ladder, its spread over seeds, and a check of its steps."),
    (20, "Question 3: both estimates with standard errors, and the pseudo-likelihood beside them."),
    (
        15,
        "Question 4: the Bayes factor, with its Monte Carlo error and its dependence on the prior.",
    ),
    (20, "Open question: a stated idea, a comparison at equal cost, and honest limits."),
]


class Region(NamedTuple):
    """A parcel's graph, and five independent maps of labels on it, a row each."""

    graph: Graph
    maps: Array


def data(student: str) -> tuple[Region, Region]:
    """Two parcels. For about half of the students they share one beta."""
    rng = np.random.default_rng(seed(student, "log_z"))
    graphs = parcel_graphs(parcellation())
    beta = rng.uniform(0.35, 0.6)
    regions = []
    for k, shift in zip(
        rng.choice(300, 2, replace=False), np.array([0, rng.choice([0, 0.17])]), strict=True
    ):
        maps = [potts.sample(graphs[k], Q, beta + float(shift), rng=rng).labels for _ in range(5)]
        regions.append(Region(graphs[k], np.array(maps)))
    return regions[0], regions[1]


def expected(student: str) -> list[Figure]:
    """The figures of questions 1 to 4."""
    betas, figures, likelihoods = np.linspace(0, 1.5, 1501), [], []
    for name, (graph, maps) in zip("AB", data(student), strict=True):
        curve = partition.path_sampling(graph, Q, tolerance=2e-4, rng=0)
        u = sum(potts.agreements(graph, z) for z in maps)
        likelihoods.append(betas * u - len(maps) * curve(betas))
        best = betas[likelihoods[-1].argmax()]
        figures += [
            Figure(1, f"{name}: cycle rank", graph.n_edges - graph.n_sites + 1, 0),
            Figure(1, f"{name}: U added over the maps", u, 0),
            Figure(2, f"{name}: log Z(1)", curve(1.0), 1.0),
            Figure(3, f"{name}: beta", best, 0.015),
            Figure(
                3, f"{name}: its standard error", (len(maps) * curve.variance(best)) ** -0.5, 0.006
            ),
        ]
    first, second = (np.exp(values - values.max()) for values in likelihoods)
    factor = np.log(first.mean() * second.mean() / (first * second).mean())
    figures.append(
        Figure(4, "log Bayes factor, two betas against one", factor, 0.5 + 0.1 * abs(factor))
    )
    return sorted(figures, key=lambda figure: figure.question)
