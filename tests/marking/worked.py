"""Each assignment's questions worked through apart from its key, rightly or with a usual slip.

`WORKED[assignment](student, seed, slip)` returns what the student would report.
"""

import itertools

import numpy as np
from scipy.interpolate import CubicSpline
from scipy.special import softmax

from hmrf_core import Graph, potts
from support.assignments import cells, log_z, motifs
from support.assignments import potts as landscape
from tests.lessons.answers import cells as cells_tools
from tests.lessons.answers import log_z as log_z_tools
from tests.lessons.answers import motifs as motifs_tools
from tests.lessons.answers import potts as potts_tools

SLIPS = {
    "potts": ["cloud counted", "last draw", "beta halved", "beta doubled", "matrix by row"],
    "log_z": ["no start", "two colours", "one map's error", "sums for means"],
    "cells": ["no sizes", "no neighbours", "beta doubled", "one iteration"],
    "motifs": ["one strand", "gamma fixed", "uniform background", "nats"],
}


def restore(student, seed, slip=None):
    (truth, seen, confusion), rng = landscape.data(student), np.random.default_rng(seed)
    graph, z = Graph.lattice(truth.shape), truth.ravel()
    field = potts_tools.RIGHT[1](
        seen.ravel(), confusion.T if slip == "matrix by row" else confusion
    )
    clear = (seen.ravel() >= 0) | (slip == "cloud counted")
    first, second = graph.edges.T
    found = {
        "agreeing_truth": np.mean(z[first] == z[second]),
        "agreeing_seen": np.mean(
            (seen.flat[first] == seen.flat[second])[clear[first] & clear[second]]
        ),
        "error_alone": np.mean((field.argmax(axis=1) != z)[clear]),
    }
    for name, beta in [("weak", 0.6), ("strong", 1.2)]:
        beta *= {"beta halved": 0.5, "beta doubled": 2}.get(slip, 1)
        options, draws = {"method": "gibbs", "field": field, "rng": rng}, [field.argmax(axis=1)]
        for _ in range(500):
            draws.append(potts.sample(graph, 3, beta, sweeps=1, start=draws[-1], **options).labels)
        shares = potts_tools.shares(np.array(draws), 3, 101)
        labels = draws[-1] if slip == "last draw" else shares.argmax(axis=1)
        found[f"error_{name}"] = np.mean((labels != z)[clear])
        found[f"confidence_{name}"] = shares[clear].max(axis=1).mean()
    return found


def compare(student, seed, slip=None):
    rungs, betas = np.linspace(0, 1.5, 31), np.linspace(0, 1.5, 751)
    rng, q, found, likelihoods = np.random.default_rng(seed), 3 - (slip == "two colours"), {}, []
    bridge, log_likelihood, log_factor = log_z_tools.RIGHT.values()
    for name, (graph, maps) in zip("ab", log_z.data(student), strict=True):
        u = [potts.sample(graph, q, b, sweeps=3100, rng=rng).agreements[100:] for b in rungs]
        rises = np.cumsum([0, *(bridge(u[k], u[k + 1], 0.05) for k in range(30))])
        curve = CubicSpline(rungs, rises + (slip != "no start") * graph.n_sites * np.log(q))
        seen = [potts.agreements(graph, z) for z in maps]
        likelihoods.append(log_likelihood(seen, betas, curve(betas)))
        best = betas[likelihoods[-1].argmax()]
        found |= {
            f"cycle_rank_{name}": graph.n_edges - graph.n_sites + 1,
            f"total_u_{name}": sum(seen),
            f"log_z_{name}": float(curve(1)),
            f"beta_{name}": best,
            f"stderr_{name}": (curve(best, 2) * (1 if slip == "one map's error" else 5)) ** -0.5,
        }
    extra = np.log(len(betas)) * (slip == "sums for means")
    return found | {"log_factor": log_factor(*likelihoods) + extra}


def cluster(student, seed, slip=None):
    tissue = cells.data(student)
    y, start = tissue.values, cells.first_guess(tissue)
    start = start[:, np.random.default_rng(seed).permutation(start.shape[1])]
    size = (y.sum(axis=1) / y.sum(axis=1).mean()) ** (slip != "no sizes")
    adjacency = Graph.from_points(tissue.coordinates).adjacency()
    adjacency *= {"no neighbours": 0, "beta doubled": 2}.get(slip, 1)

    def error(t):
        table = np.eye(t.shape[1])[t.argmax(axis=1)].T @ np.eye(t.shape[1])[tissue.regions]
        names = np.array(list(itertools.permutations(range(len(table)))))
        return 1 - table[range(len(table)), names].sum(axis=1).max() / len(t)

    found = {"error_guess": error(start)}
    for name, beta in [("alone", 0), ("weak", 0.3), ("strong", 1)]:
        t = start
        for _ in range(1 if slip == "one iteration" else 30):
            rate = cells_tools.rates(y, size, t)
            field = y @ np.log(rate.T) - size[:, None] * rate.sum(axis=1)
            t = softmax(field + beta * (adjacency @ t), axis=1)
        found[f"error_{name}"] = error(t)
        found[f"expected_{name}"] = cells_tools.RIGHT[5](t)
    spread = np.ptp(np.log(cells_tools.rates(y, size, t)), axis=0)
    return found | {"fold_change": np.exp(spread.max())}


def discover(student, seed, slip=None):
    word_counts, both_strands, e_step, m_step, auroc = motifs_tools.RIGHT.values()
    peaks, footprint, new, bound = motifs.data(student)
    codes, unseen, [known] = (
        np.array([["ACGT".index(letter) for letter in string] for string in strings])
        for strings in (peaks.strings, new.strings, [footprint])
    )
    b, counts = word_counts(codes, 1) / (2 * codes.size), word_counts(codes, 6)
    found = {"gc_share": b[1] + b[2], "commonest_count": counts.max()}
    b = np.full(4, 0.25) if slip == "uniform background" else b
    tie = np.random.default_rng(seed).choice(np.flatnonzero(counts == counts.max()))

    def odds(codes, theta):
        return both_strands(codes, theta, b) * ([2, 0] if slip == "one strand" else 1)

    for name, word in [("footprint", known), ("word", np.unravel_index(tie, (4,) * 6))]:
        theta, gamma = 0.1 + 0.6 * np.eye(4)[np.resize(word, 10)], 0.5
        for _ in range(100):
            t = e_step(odds(codes, theta), gamma)
            theta, gamma = m_step(codes, t), 0.5 if slip == "gamma fixed" else t.sum() / len(t)
        for what, these in [("ratio", codes), ("unbound", unseen[~bound])]:
            means = odds(these, theta).mean(axis=(1, 2))
            found[f"{what}_{name}"] = np.log(1 - gamma + gamma * means).sum()
        found[f"gamma_{name}"] = gamma
        found[f"bits_{name}"] = (theta * (np.log if slip == "nats" else np.log2)(4 * theta)).sum()
        found[f"auroc_{name}"] = auroc(odds(unseen, theta).max(axis=(1, 2)), bound)
    return found


WORKED = {"potts": restore, "log_z": compare, "cells": cluster, "motifs": discover}


def misfits(figures, found):
    """How far each reported number is from the key, in tolerances."""
    return {f.name: abs(found[f.name] - f.value) / (f.tolerance + 1e-9) for f in figures}
