"""Marginals and log Z."""

from dataclasses import dataclass

from numpy.typing import ArrayLike

from hmrf_core import _checks
from hmrf_core._types import Array
from hmrf_core.errors import InputError
from hmrf_core.graph import Graph
from hmrf_core.potts import _belief_propagation, _elimination, _forest, _mean_field, _order
from hmrf_core.potts._model import checked


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Inference:
    """What `infer` found.

    Attributes
    ----------
    marginals : ndarray of shape (n_sites, q), or None
        Each site's probability of each colour, if they were asked for.
    log_z : float
        Exact, Bethe's approximation, or mean field's lower bound.
    method : str
    exact : bool
    converged : bool
        Whether the iteration settled. An approximation can settle far from the truth.
    """

    marginals: Array | None
    log_z: float
    method: str
    exact: bool
    converged: bool

    def __repr__(self) -> str:
        state = "exact" if self.exact else "approximate" if self.converged else "not converged"
        return f"Inference(log Z = {self.log_z:.6g}, {state}, method={self.method!r})"


def infer(
    graph: Graph,
    q: int,
    beta: ArrayLike,
    *,
    field: ArrayLike | None = None,
    weights: ArrayLike | None = None,
    method: str = "auto",
    marginals: bool = True,
    tolerance: float = 1e-8,
    max_sweeps: int = 1000,
) -> Inference:
    """Each site's probability of each colour, and log Z.

    Parameters
    ----------
    graph, q, beta, field, weights
        The model, as in `sample`.
    method : {"auto", "exact", "belief-propagation", "mean-field"}
        "exact" sums the sites out one at a time, and refuses a graph that is too wide for that.
        "auto" then turns to belief propagation, which is itself exact on a forest.
    marginals : bool
        Without them, an exact log Z takes less time and far less memory.
    tolerance, max_sweeps
        An approximation has converged when a sweep changes nothing by more than `tolerance`.

    Examples
    --------
    >>> answer = infer(Graph.lattice(3), 2, 1.0, field=[[2, 0], [0, 0], [0, 0]])
    >>> answer
    Inference(log Z = 4.75345, exact, method='exact')
    >>> answer.marginals[:, 0].round(3)
    array([0.881, 0.676, 0.581])
    """
    model = checked(graph, q, beta, field, weights)
    _checks.choice("method", method, ("auto", "exact", "belief-propagation", "mean-field"))
    tolerance = _checks.number("tolerance", tolerance, positive=True)
    max_sweeps = _checks.whole("max_sweeps", max_sweeps)
    upward = None if method == "mean-field" else _forest.upward_arcs(model.graph)
    exact = converged = True
    means: Array | None
    if upward is not None:
        means, log_z = _forest.solve(model, upward, best=False)
    elif method in ("auto", "exact") and (order := _order.narrow(model.graph, model.q)):
        means, log_z = _elimination.marginals(model, order, marginals)
    elif method == "exact":
        raise InputError(
            f"{model.graph} is too wide to solve exactly with {q} colours. Use method="
            '"belief-propagation" or "mean-field", or draw from it with potts.sample.'
        )
    elif method == "mean-field":
        means, converged = _mean_field.solve(model, None, tolerance, max_sweeps)
        log_z, exact = _mean_field.lower_bound(model, means), False
    else:
        means, log_z, converged = _belief_propagation.propagate(model, tolerance, max_sweeps)
        exact = False
    if method == "auto":
        method = "exact" if exact else "belief-propagation"
    kept = means if marginals else None
    return Inference(marginals=kept, log_z=log_z, method=method, exact=exact, converged=converged)
