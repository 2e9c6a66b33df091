"""EM for a hidden Potts model: Listing 1 of the appendix of Pettit et al. (2014)."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.special import softmax

from hmrf_core import _checks, potts
from hmrf_core._types import Array, Seed
from hmrf_core.errors import InputError
from hmrf_core.graph import Graph
from hmrf_core.hidden._emissions import Emission
from hmrf_core.hidden._objective import BetaFitter, fit_emission
from hmrf_core.hidden._start import first_labels

_SETTLED = 0.001  # the share of the labels, or of their probability, that the last step may move
_NEAR = 0.005  # the share of the probability that all later steps may be expected to move


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Fit:
    """What `fit` found.

    Attributes
    ----------
    labels : ndarray of shape (n_sites,)
        Each site's most probable label. A label may have no site.
    posterior : ndarray of shape (n_sites, k)
    beta : ndarray of shape (k,)
        The functions of `potts` take it as it is.
    parameters
        What the emission's `m_step` returned last.
    history : DataFrame
        A row an iteration: the labels `changed`, the mean `beta`, and the `log_likelihood` of the
        data given the labels. That is one part of EM's objective, and need not rise.
    converged : bool
        Whether the fit settled; for Gibbs sampling, whether the history stopped drifting.
    """

    labels: Array
    posterior: Array
    beta: Array
    parameters: Any
    history: pd.DataFrame
    converged: bool

    def __repr__(self) -> str:
        ending = f"{'' if self.converged else 'NOT '}converged in {len(self.history)} iterations"
        return f"Fit({len(self.labels)} sites, k={len(self.beta)}, {ending})"


def fit(
    emission: Emission,
    graph: Graph,
    k: int,
    *,
    start: ArrayLike | None = None,
    beta: ArrayLike | None = None,
    shared_beta: bool = False,
    e_step: str = "mean-field",
    m_step: str = "soft",
    max_iterations: int = 100,
    rng: Seed = None,
) -> Fit:
    """Find `k` hidden labels under a Potts prior, and their parameters (Pettit's Listing 1).

    Parameters
    ----------
    emission : Emission
        `Gaussian`, `Bernoulli`, or any object with ``m_step(weights) -> parameters`` and
        ``log_likelihood(parameters) -> (n_sites, k)``.
    start : array of labels from 0 to k - 1, optional
        Their numbering is kept. The default is k-means on the log-likelihoods of each site and
        its neighbours. EM finds a local summit, so compare several starts by `score`.
    beta : float or k floats, optional
        Held fixed if given; 0 is a plain mixture with equal weights. By default it is estimated,
        between 0 and 4: one for each label, or one for all with `shared_beta`.
    e_step : {"mean-field", "gibbs"}
        Mean field runs until the labels settle, and with a soft M-step their probabilities too.
        Gibbs sampling runs `max_iterations` and averages the later half. Only it estimates beta
        without bias when the data are weak, because it puts a draw into the pseudo-likelihood.
        Marginals, even exact ones, and their likeliest labels do not agree as a draw does.
    m_step : {"soft", "hard"}
        Estimate the parameters from the posterior, or from the labels.
    rng : int or numpy.random.Generator, optional

    Examples
    --------
    >>> from hmrf_core.hidden import Gaussian
    >>> heights = [0.1, -0.2, 1.1, 0.0, 0.2, 2.1, 1.8, 0.9, 2.2, 2.0]
    >>> fit(Gaussian(heights), Graph.lattice(10), 2, start=np.greater(heights, 1), beta=2).labels
    array([0, 0, 0, 0, 0, 1, 1, 1, 1, 1])
    """
    graph, k = Graph.of(graph), _checks.whole("k", k)
    if k > graph.n_sites:
        raise InputError(f"k is {k}, but there are only {graph.n_sites} sites. Ask for fewer.")
    sampling = _checks.choice("e_step", e_step, ("mean-field", "gibbs")) == "gibbs"
    soft = _checks.choice("m_step", m_step, ("hard", "soft")) == "soft"
    max_iterations, random = _checks.whole("max_iterations", max_iterations), _checks.generator(rng)
    fit_beta = BetaFitter(graph, shared=shared_beta) if beta is None else None
    betas = _checked_beta(1.0 if beta is None else beta, k)
    start = first_labels(emission, graph, k, random) if start is None else start
    labels = _checks.labels("start", start, graph.n_sites, k)

    one_hot = np.eye(k, dtype=getattr(emission, "_dtype", float))
    posterior = one_hot[labels]
    parameters, field, _ = fit_emission(emission, posterior)
    history, moves = [], []
    total, burn_in = np.zeros(posterior.shape if sampling else 0), max_iterations // 2
    for iteration in range(max_iterations):
        # E-step: the labels' probabilities, given the parameters
        before = labels
        if sampling:
            labels, posterior = _gibbs_e_step(graph, betas, field, labels, one_hot, random)
        else:
            labels, moved = _mean_field_e_step(graph, betas, field, posterior)
            moves.append(moved)
        field = np.empty(0)  # to make room for the next

        # M-step: the parameters, given the labels' probabilities
        weights = posterior if soft else one_hot[labels]
        parameters, field, log_likelihood = fit_emission(emission, weights)
        if fit_beta:
            betas = fit_beta(one_hot[labels] if sampling else weights, betas)

        changed = np.count_nonzero(labels != before)
        history.append([changed, log_likelihood, *betas])
        if sampling:
            if iteration >= burn_in:
                total += posterior
        elif converged := _settled(changed / len(labels), moves, soft):
            break

    trace = np.array(history)
    table = pd.DataFrame(
        {"changed": trace[:, 0].astype(int), "beta": trace[:, 2:].mean(axis=1)},
        pd.RangeIndex(1, len(trace) + 1, name="iteration"),
    ).assign(log_likelihood=trace[:, 1])
    if sampling:
        posterior = (total / total.sum(axis=1, keepdims=True)).astype(one_hot.dtype)
        labels, parameters = posterior.argmax(axis=1), emission.m_step(posterior)
        betas = trace[burn_in:, 2:].mean(axis=0) if fit_beta else betas
        converged = _steady(table.to_numpy()[burn_in:, 1:])
    return Fit(
        labels=labels,
        posterior=posterior,
        beta=betas,
        parameters=parameters,
        history=table,
        converged=bool(converged),
    )


def _mean_field_e_step(graph: Graph, beta: Array, field: Array, t: Array) -> tuple[Array, float]:
    """Update the posterior t in place. Return the likeliest labels, and the share that moved."""
    watched = t[:: 1 + len(t) // 100_000]
    before = watched.copy()
    # t_ih is proportional to p(y_i | h) exp(beta_h * the sum over neighbours j of t_jh)
    potts.mean_field_sweep(graph, beta, field, t)
    return t.argmax(axis=1), float(np.abs(watched - before).sum() / 2 / len(watched))


def _gibbs_e_step(
    graph: Graph, beta: Array, field: Array, labels: Array, one_hot: Array, rng: np.random.Generator
) -> tuple[Array, Array]:
    """Redraw the labels. Return them, and each site's probabilities given its neighbours' draws."""
    labels = labels.copy()
    potts.gibbs_sweep(graph, beta, field, labels, rng)
    votes = graph.adjacency() @ one_hot[labels]
    return labels, softmax(field + beta * votes, axis=1).astype(one_hot.dtype)


def _settled(changed: float, moves: list[float], soft: bool) -> bool:
    """Whether the labels have stopped and, for soft EM, their probabilities have not far to go."""
    if len(moves) < 2 or changed > _SETTLED:  # the first E-step's beta was only a guess
        return False
    # EM can creep: steps that shrink by a ratio r add up to step / (1 - r).
    step, ratio = moves[-1], moves[-1] / max(moves[-2], 1e-6)
    return not soft or step <= max(1e-6, min(_SETTLED, _NEAR * (1 - ratio)))


def _steady(traces: Array) -> bool:
    """Whether each column's two halves have means within two of their standard deviations."""
    if len(traces) < 10:
        return False
    early, late = np.array_split(traces - traces[0], 2)
    spread = np.sqrt((early.var(axis=0) + late.var(axis=0)) / 2)
    return bool(np.all(np.abs(early.mean(axis=0) - late.mean(axis=0)) <= 2 * spread + 1e-6))


def _checked_beta(beta: ArrayLike, k: int) -> Array:
    """A beta for each label."""
    if (given := np.array(beta, dtype=object)).shape not in ((), (k,)):
        raise InputError(f"beta must be a number or k = {k} numbers, not of shape {given.shape}.")
    betas = np.array([_checks.number("beta", each) for each in np.broadcast_to(given, k)])
    if betas.max() > 1e290:
        raise InputError(f"beta is {betas.max():g}, which overflows. 100 already binds neighbours.")
    return betas
