"""log Z of a new graph from the curves of others.

Each method is a weighted sum of the references, plus multiples of log q and of a tree's edge term.
"""

import warnings
from collections.abc import Iterable
from functools import partial

import numpy as np

from hmrf_core import _checks
from hmrf_core._types import Array
from hmrf_core.errors import InputError
from hmrf_core.graph import Graph
from hmrf_core.partition._curve import Curve, curve_of, irregularity

_POOR_MATCH = 0.05  # the root of Eq. 10


def extrapolate(
    graph: Graph,
    references: Iterable[Curve],
    *,
    method: str = "cycle-rank",
    homogeneity: float | None = None,
) -> Curve:
    """Estimate log Z without sampling, from reference curves that share one q.

    Parameters
    ----------
    method : {"cycle-rank", "min-max", "bilinear", "linear"}
        "min-max" (Risser Eq. 8-10) scales, by the number of edges, the reference whose sites for
        each edge are nearest. "cycle-rank" takes a spanning tree's part exactly, and scales only
        the rest, by the number of cycles; it is exact at both ends and on trees. Both treat each
        connected piece by itself. "linear" regresses on edges, and "bilinear" on edges, sites
        and a constant (section 3.3).
    homogeneity : float, optional
        Eq. 9's threshold: pass over references whose `irregularity` differs from the piece's by
        more than its square root. Off by default, since it makes the errors larger.

    Returns
    -------
    Curve
        Its `stderr` carries the references' sampling error, not the error of extrapolating.

    Warns
    -----
    UserWarning
        If no reference suits some piece. A cube from a plane is 8% off.

    Examples
    --------
    >>> from hmrf_core.partition import kaufman
    >>> curve = extrapolate(Graph.lattice((40, 40), periodic=True), [kaufman(20, 20)])
    >>> round(curve(1.0), 1), round(kaufman(40, 40)(1.0), 1)
    (3243.8, 3242.0)
    """
    graph = Graph.of(graph)
    _checks.choice("method", method, ("cycle-rank", "min-max", "bilinear", "linear"))
    curves = list(references) if isinstance(references, Iterable) else []
    if not curves or not all(isinstance(curve, Curve) for curve in curves):
        raise InputError("references must be a list of one or more curves, as path_sampling makes.")
    colours = sorted({curve.q for curve in curves})
    if len(colours) > 1:
        raise InputError(f"The references must share one q, but they have {colours}.")

    if method in ("linear", "bilinear"):
        if homogeneity is not None:
            raise InputError(f"homogeneity has no meaning for method={method!r}.")
        weights, log_qs, tree_edges = _regress(graph, curves, method), 0.0, 0.0
    else:
        limit = np.inf if homogeneity is None else _checks.number("homogeneity", homogeneity)
        weights, log_qs, tree_edges = _match(graph, curves, method == "cycle-rank", limit)
    used = [(weight, curve) for weight, curve in zip(weights, curves, strict=True) if weight]
    log_z = partial(_log_z, used, colours[0], log_qs, tree_edges)
    max_beta = min(curve.max_beta for curve in [curve for _, curve in used] or curves)
    return curve_of(graph, colours[0], method, log_z, partial(_stderr, used), max_beta)


def _regress(graph: Graph, curves: list[Curve], method: str) -> Array:
    """Least squares is linear in the references' values, so one set of weights serves each beta."""
    known = [(curve.n_edges, curve.n_sites, 1.0) for curve in curves]
    rows = np.array([(graph.n_edges, graph.n_sites, 1.0), *known])
    rows = rows[:, :1] if method == "linear" else rows
    weights = np.linalg.lstsq(rows[1:].T, rows[0], rcond=1e-11)[0]
    if not np.allclose(weights @ rows[1:], rows[0], rtol=1e-6, atol=1e-6):
        raise InputError(
            f"These {len(curves)} references do not determine the {method} fit for this graph. "
            "Add some with other numbers of sites and edges: bilinear needs three at least."
        )
    return np.asarray(weights)


def _match(
    graph: Graph, curves: list[Curve], by_cycles: bool, limit: float
) -> tuple[Array, float, float]:
    """Choose a reference for each piece. Return their weights, and the two other multiples."""
    c, pieces, r = np.array([(g.n_edges, g.n_components, g.irregularity) for g in curves]).T
    tree = np.array([curve.n_sites for curve in curves]) - pieces  # a spanning forest's edges
    size = c - tree if by_cycles else c
    weights, poor = np.zeros(len(curves)), []
    parts = graph.pieces()
    for part in parts:
        wanted = part.n_edges - (part.n_sites - 1) if by_cycles else part.n_edges
        if wanted == 0:
            continue
        if not size.any():
            lacking = "a cycle" if by_cycles else "an edge"
            raise InputError(
                f"The graph has {lacking}, but no reference has one. Add one that has."
            )
        # The root of Eq. 10: the relative error of Eq. 8 at beta = 0
        error = abs(part.n_sites - 1 - part.n_edges * tree / np.maximum(c, 1)) / part.n_sites
        unlike = (r - irregularity(part)) ** 2 > limit  # Eq. 9
        best = np.lexsort((error, unlike, size == 0))[0]
        weights[best] += wanted / size[best]
        if unlike[best]:
            poor.append(f"none passes the homogeneity test for a piece of {part.n_sites} sites")
        elif error[best] > _POOR_MATCH:
            poor.append(f"the best is {error[best]:.0%} off for a piece of {part.n_sites} sites")
    if poor:
        warnings.warn(
            f"No reference suits this graph: {poor[0]}. Add a reference of a similar shape, or "
            "use path_sampling.",
            stacklevel=3,
        )
    tree_edges = graph.n_sites - len(parts) - weights @ tree if by_cycles else 0.0
    return weights, len(parts) - weights @ pieces, tree_edges


def _log_z(
    used: list[tuple[float, Curve]], q: int, log_qs: float, tree_edges: float, betas: Array
) -> Array:
    # A tree has log Z = log q + (n - 1) log(exp(beta) + q - 1).
    edge = betas + np.log1p((q - 1) * np.exp(-betas))
    known = log_qs * np.log(q) + tree_edges * edge
    return np.asarray(known + sum(weight * curve(betas) for weight, curve in used))


def _stderr(used: list[tuple[float, Curve]], betas: Array) -> Array:
    return np.sqrt(sum(((w * curve.stderr(betas)) ** 2 for w, curve in used), np.zeros(len(betas))))
