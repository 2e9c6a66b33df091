"""Good labellings of any model, by Gibbs sweeps that are cold or grow colder."""

import numpy as np

from hmrf_core._types import Array
from hmrf_core.potts._gibbs import redraw
from hmrf_core.potts._model import Model


def icm(model: Model, labels: Array, rng: np.random.Generator, max_sweeps: int) -> bool:
    """Iterated conditional modes (Besag 1986), in place. Return whether no site wants to change."""
    for _ in range(max_sweeps):
        before = labels.copy()
        redraw(model, labels, rng, temperature=0.0)
        if np.array_equal(labels, before):
            return True
    return False


def anneal(model: Model, labels: Array, rng: np.random.Generator, sweeps: int) -> None:
    """Cool from where a typical site's edges barely hold it (Geman and Geman 1984), in place."""
    spans = np.ptp(np.nan_to_num(model.tables, neginf=0), axis=(1, 2)) * np.abs(model.weights)
    hottest = spans.sum() / model.graph.n_sites or 1.0
    for temperature in hottest * np.geomspace(1, 0.02, sweeps):
        redraw(model, labels, rng, temperature)
