"""Each parcel's log Z, as the table in which the sampler looks beta up."""

import warnings
from collections.abc import Sequence

import numpy as np

from hmrf_core import partition
from hmrf_core._types import Array
from hmrf_core.errors import InputError
from hmrf_core.fmri._sampler import LARGEST_BETA
from hmrf_core.graph import Graph

BETAS = np.linspace(0, LARGEST_BETA, 321)
_TOLERANCE = 0.004  # the references of an extrapolation get half of it
_REFERENCES = 10


def sampled(graph: Graph, q: int, rng: np.random.Generator) -> Array:
    """The table by path sampling."""
    return np.asarray(partition.path_sampling(graph, q, tolerance=_TOLERANCE, rng=rng)(BETAS))


def extrapolated(graphs: Sequence[Graph], q: int, rng: np.random.Generator) -> list[Array | None]:
    """The tables by extrapolation, with None for a parcel that no reference suits.

    Risser's references are made-up grids. Ours are ten of the parcels themselves, from the most
    ragged to the most compact, so that they suit a slice or an atlas as well.
    """
    order = np.argsort([graph.n_edges / graph.n_sites for graph in graphs], kind="stable")
    chosen = np.unique(order[np.linspace(0, len(graphs) - 1, _REFERENCES).round().astype(int)])
    curves = {
        i: partition.path_sampling(graphs[i], q, tolerance=_TOLERANCE / 2, rng=rng) for i in chosen
    }
    references = list(curves.values())
    tables: list[Array | None] = []
    with warnings.catch_warnings():
        warnings.simplefilter("error", UserWarning)
        for i, graph in enumerate(graphs):
            try:
                curve = curves[i] if i in curves else partition.extrapolate(graph, references)
            except (UserWarning, InputError):  # the second if no reference has a cycle
                tables.append(None)
            else:
                tables.append(np.asarray(curve(BETAS)))
    return tables
