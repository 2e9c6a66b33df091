"""The key to the assignment on log Z."""

import numpy as np
from scipy.special import logsumexp

from hmrf_core import partition, potts
from hmrf_core._types import Array
from support.assignments.log_z import Q, data
from support.marking.keys import OPEN, Figure, Key, Question, Tool


def _log_mean_exp(values: Array) -> float:
    return float(logsumexp(values) - np.log(len(values)))


def bridge(below: Array, above: Array, step: float) -> float:
    """Half a step up, less half a step down."""
    return _log_mean_exp(step / 2 * below) - _log_mean_exp(-step / 2 * above)


def log_likelihood(u: Array, betas: Array, log_z: Array) -> Array:
    """Of independent maps on one graph."""
    return np.asarray(betas * u.sum() - len(u) * log_z)


def log_bayes_factor(first: Array, second: Array) -> float:
    """Two betas against one."""
    return _log_mean_exp(first) + _log_mean_exp(second) - _log_mean_exp(first + second)


def expected(student: str) -> list[Figure]:
    """The figures of questions 1 to 4."""
    betas, figures, likelihoods = np.linspace(0, 1.5, 1501), [], []
    for name, (graph, maps) in zip("ab", data(student), strict=True):
        curve = partition.path_sampling(graph, Q, tolerance=2e-4, rng=0)
        u = np.array([potts.agreements(graph, z) for z in maps])
        likelihoods.append(log_likelihood(u, betas, np.asarray(curve(betas))))
        best = betas[likelihoods[-1].argmax()]
        stderr = (len(maps) * curve.variance(best)) ** -0.5
        figures += [
            Figure(1, f"cycle_rank_{name}", graph.n_edges - graph.n_sites + 1, 0),
            Figure(1, f"total_u_{name}", u.sum(), 0),
            Figure(2, f"log_z_{name}", curve(1.0), 1.3),
            Figure(3, f"beta_{name}", best, 0.012),
            Figure(3, f"stderr_{name}", stderr, 0.2 * stderr),
        ]
    factor = log_bayes_factor(*likelihoods)
    figures.append(Figure(4, "log_factor", factor, 0.5 + 0.15 * abs(factor)))
    return sorted(figures, key=lambda figure: figure.question)


KEY = Key(
    [
        Tool(5, bridge, lambda r: (r.integers(9000, 9020, 30), r.integers(9010, 9030, 40), 0.3)),
        Tool(5, log_likelihood, lambda r: (r.integers(50, size=4), r.random(6), 40 * r.random(6))),
        Tool(5, log_bayes_factor, lambda r: (r.normal(-900, 3, 17), r.normal(-1200, 3, 17))),
    ],
    {
        "Question 1": Question(
            4, 6, "Two bounds, each with its reason: for instance log 3 + c below, from the three "
            "uniform maps, and n log 3 + c above, since no map has U > c.",
        ),
        "Question 2": Question(
            8, 12, "The student's own ladder, its spread over seeds, and a check of its steps: "
            "overlapping histograms, or the same answer with the step halved.",
        ),
        "Question 3": Question(
            12, 8, "A smooth interpolation, since a straight one pins the maximum to a rung. The "
            "standard error comes from the curvature. Single maps scatter about √5 times as much.",
        ),
        "Question 4": Question(
            6, 9, "The factor's spread over seeds. A prior that ends at 1 adds about log 1.5, as "
            "the model with two betas pays for the prior's width once more than the other.",
        ),
        OPEN: Question(0, 20, "A stated idea, a comparison at equal cost, and honest limits."),
    },
    expected,
)  # fmt: skip
