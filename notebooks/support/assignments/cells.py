"""The assignment on cells: a hidden Potts model for counts."""

import numpy as np
from sklearn.cluster import KMeans

from hmrf_core import Graph, cells
from hmrf_core._types import Array
from support.assignments import seed


def data(student: str) -> cells.Tissue:
    """2,500 cells with counts of 24 genes, in three to six faint domains."""
    random = np.random.default_rng(seed(student, "cells"))
    k, signal = int(random.integers(3, 7)), random.uniform(0.15, 0.23)
    return cells.simulate(2500, k, n_genes=24, signal=signal, rng=random)


def first_guess(tissue: cells.Tissue) -> Array:
    """Rough labels for the true number of domains, as a table of 0 and 1, cells by clusters.

    It is k-means on each cell's profile averaged with its neighbours', and always the same.
    """
    graph, y = Graph.from_points(tissue.coordinates), np.asarray(tissue.values, dtype=float)
    pooled = y + graph.adjacency() @ y
    profiles = np.sqrt(pooled / pooled.sum(axis=1, keepdims=True))
    k = len(np.unique(np.asarray(tissue.regions)))
    return np.asarray(np.eye(k)[KMeans(k, n_init=10, random_state=0).fit_predict(profiles)])
