"""The two terms of the model's exponent: agreements and the field."""

import numpy as np
from numpy.typing import ArrayLike

from hmrf_core import _checks
from hmrf_core._types import Array
from hmrf_core.errors import InputError
from hmrf_core.graph import Graph


def agreements(graph: Graph, labels: ArrayLike) -> int:
    """U, the number of edges whose ends have the same label (Risser Eq. 1).

    Examples
    --------
    >>> agreements(Graph.lattice((2, 2)), [0, 0, 0, 1])
    2
    """
    graph = Graph.of(graph)
    z = _checks.labels("labels", labels, graph.n_sites, 2**31 - 1)
    return int(np.count_nonzero(z[graph.edges[:, 0]] == z[graph.edges[:, 1]]))


def checked_field(field: ArrayLike | None, graph: Graph, q: int) -> Array:
    """The field as floats of shape (n_sites, q); zeros if there is none."""
    if field is None:
        return np.zeros((graph.n_sites, q))
    array = _checks.finite("field", field)
    if array.shape != (graph.n_sites, q):
        raise InputError(
            f"field must have a row for each site and a column for each colour, "
            f"{(graph.n_sites, q)}, but its shape is {array.shape}."
        )
    return np.array(array, dtype=float, order="C")
