"""What every method returns: log Z as a function of beta."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from hmrf_core import _checks
from hmrf_core._types import Array
from hmrf_core.errors import InputError
from hmrf_core.graph import Graph

OfBeta = Callable[[Array], Array]  # flat in, flat out; no closure, so that a curve can be pickled
_STEP = 1e-4  # of the differences that stand for derivatives


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Curve:
    """log Z of one graph and one number of colours. Call it with a number or an array of beta.

    Attributes
    ----------
    method : str
    q, n_sites, n_edges, n_components : int
    irregularity : float
        The standard deviation of the degrees over their mean: Risser's r, 0 on a torus.
    max_beta : float
        The curve covers beta from 0 to this, and raises `InputError` elsewhere.

    Examples
    --------
    >>> from hmrf_core import partition
    >>> curve = partition.kaufman(3, 3)
    >>> round(curve(1.0), 3), round(curve.mean(1.0), 3), curve.stderr(1.0)
    (18.925, 16.955, 0.0)
    """

    method: str
    q: int
    n_sites: int
    n_edges: int
    n_components: int = 1
    irregularity: float = 0.0
    max_beta: float = np.inf
    _log_z: OfBeta
    _stderr: OfBeta = np.zeros_like

    def __call__(self, beta: ArrayLike) -> Any:
        """log Z at `beta`: a float for a number, and an array for an array."""
        return self._at(beta, self._log_z)

    def stderr(self, beta: ArrayLike) -> Any:
        """The standard error that sampling leaves in log Z, without any method's bias."""
        return self._at(beta, self._stderr)

    def mean(self, beta: ArrayLike) -> Any:
        """E[U], the first derivative of log Z, by differences."""
        return self._at(beta, lambda betas: self._derivatives(betas)[0])

    def variance(self, beta: ArrayLike) -> Any:
        """Var U, the second derivative of log Z, by differences."""
        return self._at(beta, lambda betas: np.maximum(self._derivatives(betas)[1], 0))

    def __repr__(self) -> str:
        return f"Curve({self.method}, q={self.q}, {self.n_sites} sites, {self.n_edges} edges)"

    def _at(self, beta: ArrayLike, function: OfBeta) -> Any:
        betas = _checks.finite("beta", beta).astype(float)
        if betas.size == 0:
            return betas
        _checks.number("beta", betas.min())
        if betas.max() > self.max_beta * (1 + 1e-12):
            raise InputError(
                f"This curve covers beta from 0 to {self.max_beta:g}, not {betas.max():g}."
            )
        values = function(betas.ravel()).reshape(betas.shape)
        return values if values.ndim else float(values)

    def _derivatives(self, betas: Array) -> tuple[Array, Array]:
        """Those of the parabola through three close points inside the curve's range."""
        centre = betas.clip(_STEP, self.max_beta - _STEP)
        below, at, above = (self._log_z(centre + shift) for shift in (-_STEP, 0, _STEP))
        second = (above - 2 * at + below) / _STEP**2
        return (above - below) / (2 * _STEP) + second * (betas - centre), second


def irregularity(graph: Graph) -> float:
    """Risser's measure of a graph's homogeneity (section 4.1)."""
    degrees = graph.degrees
    return float(degrees.std() / degrees.mean()) if graph.n_edges else 0.0


def curve_of(
    graph: Graph,
    q: int,
    method: str,
    log_z: OfBeta,
    stderr: OfBeta = np.zeros_like,
    max_beta: float = np.inf,
) -> Curve:
    """A curve that knows what extrapolation needs of its graph."""
    return Curve(
        method=method,
        q=q,
        n_sites=graph.n_sites,
        n_edges=graph.n_edges,
        n_components=graph.n_components,
        irregularity=irregularity(graph),
        max_beta=max_beta,
        _log_z=log_z,
        _stderr=stderr,
    )
