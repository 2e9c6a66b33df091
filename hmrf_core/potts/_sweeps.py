"""One sweep in place, for a loop such as EM's that changes the model between sweeps."""

import numpy as np
from numpy.typing import ArrayLike

from hmrf_core import _checks
from hmrf_core._types import Array, Seed
from hmrf_core.errors import InputError
from hmrf_core.graph import Graph
from hmrf_core.potts import _gibbs, _mean_field
from hmrf_core.potts._model import Model, checked


def mean_field_sweep(graph: Graph, beta: ArrayLike, field: Array, means: Array) -> float:
    """Update each row of `means` once, in place (Risser Eq. 5). Return the largest change.

    `field` and `means` are arrays of shape (n_sites, q), and may be float32. Nothing is copied.

    Examples
    --------
    >>> means = np.array([[0.5, 0.5], [1.0, 0.0]])
    >>> round(mean_field_sweep(Graph.lattice(2), 1.0, np.zeros((2, 2)), means), 3)
    0.386
    """
    model = _borrowing(graph, beta, field)
    _check_state("means", means, field.shape, np.floating)
    return _mean_field.update(model, means)


def gibbs_sweep(graph: Graph, beta: ArrayLike, field: Array, labels: Array, rng: Seed) -> None:
    """Redraw each of `labels` once, in place, given its neighbours.

    `field` is an array of shape (n_sites, q), and may be float32. Nothing is copied.

    Examples
    --------
    >>> labels = np.array([0, 1])
    >>> gibbs_sweep(Graph.lattice(2), 50.0, np.zeros((2, 2)), labels, rng=0)
    >>> labels
    array([1, 1])
    """
    model = _borrowing(graph, beta, field)
    _check_state("labels", labels, field.shape[:1], np.integer)
    if labels.min() < 0 or labels.max() >= model.q:
        raise InputError(f"labels must hold whole numbers from 0 to {model.q - 1}.")
    _gibbs.redraw(model, labels, _checks.generator(rng))


def _borrowing(graph: Graph, beta: ArrayLike, field: Array) -> Model:
    """The model, on the caller's own field."""
    graph = Graph.of(graph)
    if not isinstance(field, np.ndarray) or field.ndim != 2 or len(field) != graph.n_sites:
        raise InputError(f"field must be a NumPy array with a row for each site of {graph}.")
    if not np.isfinite(field.sum()):  # the full check names a NaN, and lets -inf pass
        return checked(graph, field.shape[1], beta, field, None)
    return Model(graph, checked(graph, field.shape[1], beta, None, None).beta, field)


def _check_state(name: str, state: Array, shape: tuple[int, ...], kind: type) -> None:
    if not (isinstance(state, np.ndarray) and np.issubdtype(state.dtype, kind)):
        raise InputError(f"{name} changes in place, so it must be a NumPy {kind.__name__} array.")
    if state.shape != shape:
        raise InputError(f"{name} must have the shape {shape}, not {state.shape}.")
