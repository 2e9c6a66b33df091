"""Multiple histograms (Ferrenberg and Swendsen 1989), tied to both known ends of log Z."""

import warnings

import numpy as np
from scipy.interpolate import PchipInterpolator, PPoly, make_interp_spline

from hmrf_core._types import Array
from hmrf_core.graph import Graph
from hmrf_core.partition._curve import Curve, curve_of
from hmrf_core.partition._ladder import Rung


def anchored_curve(graph: Graph, q: int, rungs: list[Rung], tolerance: float) -> Curve:
    """Pool the rungs into one density of states, and correct it to match at both ends."""
    betas = np.array([rung.beta for rung in rungs])
    u, log_density, covariance = _pool(rungs)
    log_z, law = _normalise(log_density + np.outer(betas, u), axis=1)
    mean = law @ u
    variance = (law * (u - mean[:, None]) ** 2).sum(axis=1)

    # The hot end: log Z(0) = n log q. The cold end: q^components labellings have U = c.
    hot = graph.n_sites * np.log(q)
    misfit = graph.n_components * np.log(q) - (log_density[-1] + hot - log_z[0])

    # The misfit is an error that we can see. Each rung's error is regressed on it, and the
    # part that it explains is taken out.
    total = covariance[-1, -1] + 1e-20
    share = covariance[:-1, -1] / total
    unexplained = np.maximum(covariance.diagonal()[:-1] - share**2 * total, 0)
    if abs(misfit) > max(4 * np.sqrt(total), tolerance * hot, 1e-9):
        warnings.warn(
            f"Path sampling missed the known end of log Z by {abs(misfit):.3g} nats: the chains "
            "were not in equilibrium, as happens at a first-order transition. The curve may be "
            "off by about that much near the transition.",
            stacklevel=3,
        )
        unexplained = unexplained + misfit**2 * np.maximum(share * (1 - share), 0)
    stderr = make_interp_spline(betas, np.sqrt(unexplained), k=1)

    # The correction goes in with its slope, or it would show as ripples in Var U.
    slope = mean + misfit * PchipInterpolator(betas, share)(betas, 1)
    slope[0] = graph.n_edges / q  # Risser Eq. 16
    curve = _quintic(betas, log_z - log_z[0] + hot + misfit * share, slope, variance)
    return curve_of(graph, q, "wham", curve, stderr, float(betas[-1]))


def _pool(rungs: list[Rung]) -> tuple[Array, Array, Array]:
    """The values of U seen, the log of their density of states up to a constant, and its errors.

    With N samples on each rung k, density(u) = counts(u) / (N sum_k exp(beta_k u - f_k)), and each
    f_k must be the log Z that this density gives at beta_k. Those f minimise a convex function.
    The errors are the covariance of each f_k and, last, of the log density at the largest U.
    """
    u, place = np.unique(np.concatenate([rung.values for rung in rungs]), return_inverse=True)
    counts = np.bincount(place, np.concatenate([rung.counts for rung in rungs]))
    each = counts.sum() / len(rungs)
    betas, mean, variance = np.array([(r.beta, r.mean, r.variance) for r in rungs]).T

    # Start from the integral of E[U]. A weak spring holds each gap between neighbouring f to it,
    # and so decides wherever two histograms do not overlap.
    h, gaps = np.diff(betas), np.diff(np.eye(len(rungs)), axis=0)
    trapezoid = h[:, None] * abs(gaps) / 2
    rises = trapezoid @ mean - h**2 * np.diff(variance) / 12
    f = np.append(0, np.cumsum(rises))

    inverse = np.zeros((len(rungs), len(rungs)))  # of the Hessian, with f_0 held at 0
    for _ in range(100):  # Newton's method usually takes three steps
        log_sum, owner = _normalise(np.outer(betas, u) - f[:, None], axis=0)
        claimed = owner @ counts
        hessian = np.diag(claimed) - (owner * counts) @ owner.T + gaps.T @ gaps
        inverse[1:, 1:] = np.linalg.inv(hessian[1:, 1:])
        move = inverse @ (each - claimed + gaps.T @ (gaps @ f - rises))
        largest = abs(gaps @ move).max()
        if largest < 1e-7:
            break
        f -= move / max(1, largest)
    else:
        raise RuntimeError("The histograms could not be pooled. Try another seed or tolerance.")

    # How far one more sample of each value moves f, through the counts and through the spring
    by_count, by_mean = inverse @ owner, inverse @ gaps.T @ trapezoid / each
    covariance = np.zeros((len(rungs) + 1,) * 2)
    for k, rung in enumerate(rungs):
        moves = by_count[:, np.searchsorted(u, rung.values)] + np.outer(by_mean[:, k], rung.values)
        moves = np.vstack([moves, owner[:, -1] @ moves + (rung.values == u[-1]) / counts[-1]])
        moves -= (moves @ rung.counts / each)[:, None]
        covariance += rung.memory * (moves * rung.counts) @ moves.T
    return u.astype(float), np.log(counts / each) - log_sum, covariance


def _normalise(exponent: Array, axis: int) -> tuple[Array, Array]:
    """Log-sum-exp and softmax in one pass."""
    top = exponent.max(axis=axis, keepdims=True)
    weights = np.exp(exponent - top)
    total = weights.sum(axis=axis, keepdims=True)
    return (top + np.log(total)).ravel(), weights / total


def _quintic(x: Array, value: Array, first: Array, second: Array) -> PPoly:
    """The piecewise polynomial with this value, slope and curvature at each x."""
    h = np.diff(x)
    # What the parabola from the left end misses at the right end
    a = np.diff(value) - h * first[:-1] - h**2 * second[:-1] / 2
    b = h * (np.diff(first) - h * second[:-1])
    c = h**2 * np.diff(second)
    high = [
        (6 * a - 3 * b + c / 2) / h**5,
        (7 * b - 15 * a - c) / h**4,
        (10 * a - 4 * b + c / 2) / h**3,
    ]
    return PPoly(np.array([*high, second[:-1] / 2, first[:-1], value[:-1]]), x)
