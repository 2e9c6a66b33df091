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
_STEPS = 1e-4 * 4.0 ** np.arange(6)  # of the differences that stand for derivatives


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
        return self._at(beta, lambda betas: self._parabola(betas, _STEPS[0])[0])

    def variance(self, beta: ArrayLike) -> Any:
        """Var U, the second derivative of log Z, by differences.

        It is good to about 0.1%, less as it nears 1e-12 of log Z, and below that it is given as 0.
        """
        return self._at(beta, self._variance)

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
        if betas.max() > 1e300 / max(self.n_edges, 1):
            raise InputError(f"At beta = {betas.max():g}, log Z is too large for a float to hold.")
        values = function(betas.ravel()).reshape(betas.shape)
        return values if values.ndim else float(values)

    def _variance(self, betas: Array) -> Array:
        """Where the curve is nearly straight, widen the step until its bend outgrows round-off."""
        variance, left = np.zeros(len(betas)), np.arange(len(betas))
        for step in _STEPS:
            _, second, round_off = self._parabola(betas[left], step)
            variance[left] = np.where(second > 4 * round_off, second, 0)
            if not (left := left[abs(second) < 1000 * round_off]).size:
                break
        return variance

    def _parabola(self, betas: Array, step: float) -> tuple[Array, Array, Array]:
        """The slope and curvature through three close points in range, and the latter's error."""
        h = step * np.maximum(betas / 50, 1)
        centre = betas.clip(h, self.max_beta - h)
        below, at, above = (self._log_z(centre + shift * h) for shift in (-1, 0, 1))
        second, round_off = (above - 2 * at + below) / h / h, 4 * np.spacing(abs(at)) / h / h
        return (above - below) / (2 * h) + second * (betas - centre), second, round_off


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
