"""Drawing from the Potts model."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from hmrf_core import _checks
from hmrf_core._types import Array, Seed
from hmrf_core.errors import InputError
from hmrf_core.graph import Graph
from hmrf_core.potts import _gibbs, _swendsen_wang, _tuned
from hmrf_core.potts._model import Model, checked


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Chain:
    """A run of a sampler.

    Attributes
    ----------
    labels : ndarray of shape (n_sites,)
        The last state.
    agreements : ndarray of shape (sweeps,)
        U after each sweep.
    """

    labels: Array
    agreements: Array

    def __repr__(self) -> str:
        return f"Chain({len(self.labels)} sites, {len(self.agreements)} sweeps)"


def sample(
    graph: Graph,
    q: int,
    beta: ArrayLike,
    *,
    sweeps: int = 100,
    method: str = "swendsen-wang",
    field: ArrayLike | None = None,
    weights: ArrayLike | None = None,
    start: ArrayLike | None = None,
    rng: Seed = None,
) -> Chain:
    """Run a Markov chain whose law tends to the Potts model (Risser Eq. 1).

    P(labels) is proportional to exp(beta * U + the sum of field[i, labels[i]]).
    In general, edge e = (a, b) adds weights[e] * table[labels[a], labels[b]] to that exponent.

    Parameters
    ----------
    q : int
        The number of colours. Labels run from 0 to q - 1.
    beta : float, or array of shape (q,), (q, q) or (n_edges, q, q)
        The table: its diagonal, all of it, or one for each of `graph.edges`, in which a < b.
        An entry of -inf forbids that pair of colours.
    sweeps : int
        A sweep updates every site once. No sweep is dropped as burn-in.
    method : {"swendsen-wang", "gibbs"}
        Swendsen-Wang mixes far faster near and past the transition. Under a strong field, such
        as a log-likelihood, its clusters seldom move and Gibbs is the better choice. Gibbs
        takes every model; Swendsen-Wang needs one number for beta, and edges that attract.
    field : array of shape (n_sites, q), optional
        An entry of -inf forbids that colour at that site.
    weights : array of shape (n_edges,), optional
        What each edge's table is multiplied by. The default is 1.
    start : array of n_sites labels, optional
        It is not changed. The default is uniformly random labels.
    rng : int or numpy.random.Generator, optional

    Examples
    --------
    >>> torus = Graph.lattice((20, 20), periodic=True)
    >>> chain = sample(torus, 2, 1.5, rng=0)
    >>> bool(chain.agreements[-1] > 0.95 * torus.n_edges)
    True
    """
    model = checked(graph, q, beta, field, weights)
    sweeps = _checks.whole("sweeps", sweeps)
    _checks.choice("method", method, ("swendsen-wang", "gibbs"))
    one_beta = model.beta.ndim == 1 and (model.beta == model.beta[0]).all()
    if method == "swendsen-wang":
        _check_for_clusters(model, bool(one_beta))
    random = _checks.generator(rng)
    labels = _first_labels(model, start, random)
    potts = model.graph, model.q, float(model.beta.flat[0])
    if one_beta and weights is None and _tuned.covers(*potts, method, model.given_field):
        trace = _tuned.run(*potts, sweeps, method, labels, random, model.given_field)
    else:
        trace = _run_plain(model, sweeps, method, labels, random)
    if np.isinf(model.beta).any() and model.score(labels) == -np.inf:
        raise InputError(
            f"After {sweeps} sweeps the labels still hold a pair that beta forbids. Give a start "
            "that is allowed, such as most_probable's labels, or more sweeps."
        )
    return Chain(labels=labels, agreements=trace)


def _check_for_clusters(model: Model, one_beta: bool) -> None:
    mend = 'method="gibbs" takes every model.'
    if not one_beta:
        raise InputError(f"Swendsen-Wang needs beta to be one number. {mend}")
    if np.any(model.beta[0] * (1 if model.given_weights is None else model.weights) < 0):
        name = "beta" if model.beta[0] < 0 else "weights"
        raise InputError(f"For Swendsen-Wang, {name} must not be negative. {mend}")


def _first_labels(model: Model, start: ArrayLike | None, rng: np.random.Generator) -> Array:
    n = model.graph.n_sites
    if start is None:
        labels = rng.integers(model.q, size=n, dtype=np.int32)
    else:
        labels = _checks.labels("start", start, n, model.q)
    if model.given_field is not None and model.field.min() == -np.inf:
        forbidden = np.isinf(model.field[np.arange(n), labels])
        labels[forbidden] = model.field[forbidden].argmax(axis=1)
    return labels


def _run_plain(
    model: Model, sweeps: int, method: str, labels: Array, rng: np.random.Generator
) -> Array:
    """Advance `labels` in place with the kernels that are written to be read. Return each U."""
    trace = np.empty(sweeps, dtype=np.int64)
    first, second = model.graph.edges.T.astype(np.intp)
    bond = None if method == "gibbs" else -np.expm1(-model.beta[0] * model.weights)
    for t in range(sweeps):
        if bond is None:
            _gibbs.redraw(model, labels, rng)
        else:
            _swendsen_wang.sweep(model.graph.edges, bond, model.field, labels, rng)
        trace[t] = np.count_nonzero(labels[first] == labels[second])
    return trace
