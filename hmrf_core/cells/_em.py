"""Pettit et al.'s (2014) clustering of cells: `hidden.fit`, with their emission and start."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from hmrf_core import _checks, hidden
from hmrf_core._types import Seed
from hmrf_core.cells import _matrix, _start
from hmrf_core.cells._domains import Domains
from hmrf_core.errors import InputError
from hmrf_core.graph import Graph


def fit(
    values: Any,
    graph: Graph,
    k: int,
    *,
    emission: str = "bernoulli",
    beta: ArrayLike | None = None,
    shared_beta: bool = False,
    start: ArrayLike | str | None = None,
    e_step: str = "mean-field",
    m_step: str = "hard",
    max_iterations: int = 100,
    rng: Seed = None,
) -> Domains:
    """Sort cells into `k` clusters, with a prior that neighbours share one (Pettit's Listing 1).

    Parameters
    ----------
    values : array or sparse matrix of shape (cells, genes)
        They are fitted as they are. For raw counts, use `find_domains`.
    graph : Graph
        A site for each cell.
    emission : {"bernoulli", "gaussian"}
        For values of 0 and 1, or for real ones. The Gaussians share one covariance.
    beta : float or k floats, optional
        Held fixed if given; 0 is a plain mixture with equal weights. By default it is estimated,
        between 0 and 4: one for each cluster, or one for all with `shared_beta`.
    start : array of labels from 0 to k - 1, or "random", optional
        The labels' numbering is kept. "random" is the paper's start. The default, which is
        better, is k-means on the mean of each cell and its neighbours.
    e_step : {"mean-field", "gibbs"}
        Mean field stops when at most 0.1% of the labels change and, with the soft M-step, their
        probabilities have settled too. Gibbs sampling runs `max_iterations` and averages the
        later half. When the data are weak, only Gibbs estimates beta without bias, because it
        puts a draw into the pseudo-likelihood. Marginals there bias it, even exact ones.
    m_step : {"hard", "soft"}
        Estimate the parameters from the labels, as the paper does, or from the posterior.
    rng : int or numpy.random.Generator, optional

    Examples
    --------
    >>> calls = [[1, 0], [1, 0], [1, 1], [1, 0], [0, 1], [0, 1], [0, 0], [0, 1]]
    >>> fit(calls, Graph.lattice(8), 2, start=[0, 0, 1, 0, 1, 1, 0, 1]).labels.tolist()
    [0, 0, 0, 0, 1, 1, 1, 1]
    """
    table = _matrix.checked(values)
    graph = Graph.of(graph)
    check_graph(graph, table.shape[0])
    k, random = checked_k(k, graph.n_sites), _checks.generator(rng)
    binary = _checks.choice("emission", emission, ("bernoulli", "gaussian")) == "bernoulli"
    model = hidden.Bernoulli(table) if binary else hidden.Gaussian(table, exact=False)
    if start is None:
        start = _start.by_neighbourhoods(graph, table, k, random, centre=not binary)
    elif isinstance(start, str):
        _checks.choice("start", start, ("random",))
        start = _start.random_labels(graph, k, random)
    fitted = hidden.fit(
        model,
        graph,
        k,
        start=start,
        beta=beta,
        shared_beta=shared_beta,
        e_step=e_step,
        m_step=m_step,
        max_iterations=max_iterations,
        rng=random,
    )
    return Domains(
        labels=fitted.labels,
        posterior=fitted.posterior,
        beta=fitted.beta,
        means=fitted.parameters if binary else fitted.parameters.means,
        history=fitted.history,
        converged=fitted.converged,
        score=hidden.score(model, graph, np.eye(k, dtype=fitted.posterior.dtype)[fitted.labels]),
    )


def check_graph(graph: object, n_cells: int) -> None:
    """Demand a graph with a site for each cell."""
    if (n_sites := Graph.of(graph).n_sites) != n_cells:
        raise InputError(
            f"The graph has {n_sites} sites, but there are {n_cells} cells (rows of values)."
        )


def checked_k(k: object, n_cells: int) -> int:
    """A number of clusters that the cells could fill."""
    count = _checks.whole("k", k)
    if count > n_cells:
        raise InputError(f"k is {count}, but there are only {n_cells} cells. Ask for fewer.")
    return count
