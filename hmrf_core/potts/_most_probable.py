"""The labelling with the highest score."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from hmrf_core import _checks
from hmrf_core._types import Array, Seed
from hmrf_core.errors import InputError
from hmrf_core.graph import Graph
from hmrf_core.potts import _annealing, _elimination, _forest, _graph_cut, _order
from hmrf_core.potts._model import IMPOSSIBLE, Model, checked


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Labelling:
    """What `most_probable` found.

    Attributes
    ----------
    labels : ndarray of shape (n_sites,)
    score : float
        log P(labels) + log Z. It is -inf if a search found no labelling that is allowed.
    method : str
    exact : bool
        Whether it is certain that no labelling scores higher.
    converged : bool
        Whether the labels are allowed, and none of the method's own moves would improve them.
    """

    labels: Array
    score: float
    method: str
    exact: bool
    converged: bool

    def __repr__(self) -> str:
        state = "exact" if self.exact else "a local best" if self.converged else "not converged"
        return f"Labelling(score = {self.score:.6g}, {state}, method={self.method!r})"


def most_probable(
    graph: Graph,
    q: int,
    beta: ArrayLike,
    *,
    field: ArrayLike | None = None,
    weights: ArrayLike | None = None,
    method: str = "auto",
    sweeps: int = 1000,
    rng: Seed = None,
) -> Labelling:
    """The most probable labelling, or the best that the method can find.

    Parameters
    ----------
    graph, q, beta, field, weights
        The model, as in `sample`.
    method : {"auto", "exact", "graph-cut", "icm", "annealing"}
        "exact" eliminates the sites, as `infer` does; on a chain that is Viterbi's algorithm.
        "graph-cut" needs edges that attract, and is exact for two colours. "icm" climbs from each
        site's best colour under the field, and "annealing" cools a Gibbs sampler and then climbs.
        "auto" takes an exact method if there is one, or else a cut, or else annealing.
    sweeps : int
        How many annealing takes, and the most that a climb may.
    rng : int or numpy.random.Generator, optional
        For annealing.

    Examples
    --------
    >>> best = most_probable(Graph.lattice(3), 2, 1.0, field=[[3, 0], [0, 1], [3, 0]])
    >>> best.labels.tolist(), best.score, best.exact
    ([0, 0, 0], 8.0, True)
    """
    model = checked(graph, q, beta, field, weights)
    _checks.choice("method", method, ("auto", "exact", "graph-cut", "icm", "annealing"))
    sweeps, random = _checks.whole("sweeps", sweeps), _checks.generator(rng)
    method, labels, converged = _search(model, method, sweeps, random)
    score = model.score(labels)
    exact = method == "exact" or (method == "graph-cut" and model.q <= 2)
    if exact and score == -np.inf:
        raise InputError(IMPOSSIBLE)
    converged = converged and score > -np.inf
    return Labelling(labels=labels, score=score, method=method, exact=exact, converged=converged)


def _search(
    model: Model, method: str, sweeps: int, rng: np.random.Generator
) -> tuple[str, Array, bool]:
    """The first method that is both asked for and able, its labels, and whether it converged."""
    exact = method in ("auto", "exact")
    if exact and (upward := _forest.upward_arcs(model.graph)) is not None:
        chosen, _ = _forest.solve(model, upward, best=True)
        return "exact", chosen.argmax(axis=1).astype(np.int32), True
    cut = method in ("auto", "graph-cut") and _graph_cut.applies(model)
    if exact and not (cut and model.q == 2) and (order := _order.narrow(model.graph, model.q)):
        return "exact", _elimination.best_labels(model, order), True
    if cut:
        return "graph-cut", _graph_cut.best_labels(model), True
    if method == "exact":
        raise InputError(
            f"{model.graph} is too wide to solve exactly with {model.q} colours. Use method="
            '"graph-cut", which is exact for two colours that attract, "annealing" or "icm".'
        )
    if method == "graph-cut":
        raise InputError(
            "A graph cut needs edges that attract: with t an edge's table times its weight, "
            "t[c, c] + t[a, b] >= t[a, c] + t[c, b] for all colours a, b and c. "
            'Use method="exact", "annealing" or "icm".'
        )
    labels = model.field.argmax(axis=1).astype(np.int32)
    if method != "icm":
        method = "annealing"
        _annealing.anneal(model, labels, rng, sweeps)
    return method, labels, _annealing.icm(model, labels, rng, sweeps)
