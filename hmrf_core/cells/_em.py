"""EM for a hidden Potts model: Listing 1 of the appendix of Pettit et al. (2014)."""

from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.special import softmax

from hmrf_core import _checks
from hmrf_core._types import Array, Seed
from hmrf_core.cells import _beta, _matrix, _start
from hmrf_core.cells._domains import Domains
from hmrf_core.cells._emissions import Bernoulli, Emission, Gaussian
from hmrf_core.errors import InputError
from hmrf_core.graph import Graph
from hmrf_core.potts import _gibbs, _mean_field

_EMISSIONS = {"bernoulli": Bernoulli, "gaussian": Gaussian}
_SETTLED = 0.001  # the share of labels that may still change in the last iteration


def fit(
    values: Any,
    graph: Graph,
    k: int,
    *,
    emission: str = "bernoulli",
    beta: float | None = None,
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
    beta : float, optional
        Held fixed if given; 0 is a plain mixture with equal weights. By default it is estimated,
        between 0 and 4: one for each cluster, or one for all with `shared_beta`.
    start : array of labels from 0 to k - 1, or "random", optional
        The labels' numbering is kept. "random" is the paper's start. The default, which is
        better, is k-means on the mean of each cell and its neighbours.
    e_step : {"mean-field", "gibbs"}
        Mean field stops when at most 0.1% of the labels change, and biases beta when the data
        are weak. Gibbs sampling does not: it runs `max_iterations` and averages the later half.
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
    check_graph(graph, table.shape[0])
    k = checked_k(k, graph.n_sites)
    beta = None if beta is None else _checks.number("beta", beta)
    _checks.choice("e_step", e_step, ("mean-field", "gibbs"))
    _checks.choice("m_step", m_step, ("hard", "soft"))
    max_iterations = _checks.whole("max_iterations", max_iterations)
    random = _checks.generator(rng)
    model = _EMISSIONS[_checks.choice("emission", emission, _EMISSIONS)](table)
    if start is None:
        labels = _start.k_means(_start.neighbourhood_mean(graph, model.values), k, 5, random)
    elif isinstance(start, str):
        _checks.choice("start", start, ("random",))
        labels = _start.random_labels(graph, k, random)
    else:
        labels = _checks.labels("start", start, graph.n_sites, k)

    em = _EM(model, graph, labels, k, beta, shared_beta, soft=m_step == "soft")
    if e_step == "gibbs":
        return em.by_sampling(max_iterations, random)
    return em.by_mean_field(max_iterations)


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


class _EM:
    """The state of one fit, and the two ways to run it."""

    def __init__(
        self,
        model: Emission,
        graph: Graph,
        labels: Array,
        k: int,
        beta: float | None,
        shared: bool,
        soft: bool,
    ) -> None:
        self.model, self.graph, self.labels, self.k = model, graph, labels, k
        self.learn_beta, self.shared, self.soft = beta is None, shared, soft
        self.beta = np.full(k, 1.0 if beta is None else beta)
        self.estimate = model.m_step(self.one_hot(labels))
        self.history: list[tuple[int, float, float]] = []

    def by_mean_field(self, max_iterations: int) -> Domains:
        posterior = self.one_hot(self.labels)
        for iteration in range(max_iterations):
            # E-step: t_ih is proportional to p(y_i | h) exp(beta_h * sum over neighbours of t_jh)
            field = self.model.field(self.estimate)
            _mean_field.sweep(*self.graph.neighbours, self.beta, field, posterior)
            del field
            labels = posterior.argmax(axis=1)
            weight = posterior if self.soft else self.one_hot(labels)
            changed = self.m_step(labels, weight, weight)
            # The first E-step used a beta that nothing had estimated yet.
            if converged := iteration > 0 and changed <= _SETTLED * len(labels):
                break
        return self.result(posterior, self.beta, self.estimate.means, converged)

    def by_sampling(self, iterations: int, random: np.random.Generator) -> Domains:
        adjacency, burn_in = self.graph.adjacency(), iterations // 2
        posterior = np.zeros((self.graph.n_sites, self.k), self.model.dtype)
        betas, means = [], []
        for iteration in range(iterations):
            # E-step: draw the labels. A draw is as rough as the posterior, so beta is unbiased.
            field, labels = self.model.field(self.estimate), self.labels.copy()
            _gibbs.sweep(*self.graph.neighbours, self.beta, field, labels, random)
            drawn = self.one_hot(labels)
            chances = softmax(field + self.beta * (adjacency @ drawn), axis=1).astype(drawn.dtype)
            self.m_step(labels, chances if self.soft else drawn, drawn)
            if iteration >= burn_in:
                posterior += chances
                betas.append(self.beta)
                means.append(self.estimate.means)
        posterior /= posterior.sum(axis=1, keepdims=True)
        steady = _steady(np.array(self.history)[burn_in:, 1:])
        beta = np.mean(betas, axis=0) if self.learn_beta else self.beta
        return self.result(posterior, beta, np.mean(means, axis=0), steady)

    def m_step(self, labels: Array, for_emission: Array, for_beta: Array) -> int:
        """Update the parameters, and return the number of labels that changed."""
        self.estimate = self.model.m_step(for_emission)
        if self.learn_beta:
            self.beta = _beta.ascend(self.graph, for_beta, self.beta, shared=self.shared)
        changed = int(np.count_nonzero(labels != self.labels))
        self.labels = labels
        self.history.append((changed, float(self.beta.mean()), self.estimate.log_likelihood))
        return changed

    def one_hot(self, labels: Array) -> Array:
        weight = np.zeros((len(labels), self.k), self.model.dtype)
        weight[np.arange(len(labels)), labels] = 1
        return weight

    def result(self, posterior: Array, beta: Array, means: Array, converged: bool) -> Domains:
        labels = posterior.argmax(axis=1)
        history = pd.DataFrame(self.history, columns=["changed", "beta", "log_likelihood"])
        history.index = pd.RangeIndex(1, len(history) + 1, name="iteration")
        return Domains(
            labels=labels,
            posterior=posterior,
            beta=beta,
            means=means,
            history=history,
            converged=converged,
            score=score(self.model, self.graph, self.one_hot(labels)),
        )


def score(model: Emission, graph: Graph, weight: Array) -> float:
    """R_y + R_z, each at its best parameters for these weights."""
    beta = _beta.ascend(graph, weight, np.ones(weight.shape[1]), shared=False)
    return model.m_step(weight).log_likelihood + _beta.pseudo_log_likelihood(graph, weight, beta)


def _steady(traces: Array) -> bool:
    """Whether each column's two halves have means within two of their standard deviations."""
    if len(traces) < 10:
        return False
    early, late = np.array_split(traces - traces[0], 2)
    spread = np.sqrt((early.var(axis=0) + late.var(axis=0)) / 2)
    return bool(np.all(np.abs(early.mean(axis=0) - late.mean(axis=0)) <= 2 * spread + 1e-6))
