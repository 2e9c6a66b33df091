"""Drawing from the Potts model."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from hmrf_core import _checks
from hmrf_core._types import Array, Seed
from hmrf_core.graph import Graph
from hmrf_core.potts import _gibbs, _swendsen_wang, _tuned
from hmrf_core.potts._model import checked_field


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
    beta: float,
    *,
    sweeps: int = 100,
    method: str = "swendsen-wang",
    field: ArrayLike | None = None,
    start: ArrayLike | None = None,
    rng: Seed = None,
) -> Chain:
    """Run a Markov chain whose law tends to the Potts model (Risser Eq. 1).

    P(labels) is proportional to exp(beta * U + the sum of field[i, labels[i]]).

    Parameters
    ----------
    q : int
        The number of colours. Labels run from 0 to q - 1.
    sweeps : int
        A sweep updates every site once. No sweep is dropped as burn-in.
    method : {"swendsen-wang", "gibbs"}
        Swendsen-Wang mixes far faster near and past the transition. Under a strong field, such
        as a log-likelihood, its clusters seldom move and Gibbs is the better choice.
    field : array of shape (n_sites, q), optional
        Without one, tuned kernels run, which draw from the same law several times faster.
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
    graph = Graph.of(graph)
    q = _checks.whole("q", q)
    beta = _checks.number("beta", beta)
    sweeps = _checks.whole("sweeps", sweeps)
    _checks.choice("method", method, ("swendsen-wang", "gibbs"))
    random = _checks.generator(rng)
    if start is None:
        labels = random.integers(q, size=graph.n_sites, dtype=np.int32)
    else:
        labels = _checks.labels("start", start, graph.n_sites, q)
    if field is None and _tuned.covers(graph, q, beta, method):
        trace = _tuned.run(graph, q, beta, sweeps, method, labels, random)
    else:
        trace = run_plain(
            graph, checked_field(field, graph, q), beta, sweeps, method, labels, random
        )
    return Chain(labels=labels, agreements=trace)


def run_plain(
    graph: Graph,
    field: Array,
    beta: float,
    sweeps: int,
    method: str,
    labels: Array,
    rng: np.random.Generator,
) -> Array:
    """Advance `labels` in place with the kernels that are written to be read. Return each U."""
    trace = np.empty(sweeps, dtype=np.int64)
    betas = np.full(field.shape[1], beta)
    first, second = graph.edges.T.astype(np.intp)
    for t in range(sweeps):
        if method == "gibbs":
            _gibbs.sweep(*graph.neighbours, betas, field, labels, rng)
        else:
            _swendsen_wang.sweep(graph.edges, beta, field, labels, rng)
        trace[t] = np.count_nonzero(labels[first] == labels[second])
    return trace
