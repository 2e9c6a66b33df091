"""Multiple histograms (Ferrenberg and Swendsen 1989), tied to both known ends of log Z."""

import warnings

import numpy as np
from scipy.interpolate import PPoly, make_interp_spline

from hmrf_core._types import Array
from hmrf_core.graph import Graph
from hmrf_core.partition._curve import Curve, curve_of
from hmrf_core.partition._ladder import Rung


def anchored_curve(graph: Graph, q: int, rungs: list[Rung], tolerance: float) -> Curve:
    """Pool the rungs into one density of states, and correct it to match at both ends."""
    betas = np.array([rung.beta for rung in rungs])
    u, log_density = _pool(rungs)
    exponent = log_density + np.outer(betas, u)
    log_z, law = _normalise(exponent, axis=1)
    mean = law @ u
    variance = (law * (u - mean[:, None]) ** 2).sum(axis=1)

    # The hot end: log Z(0) = n log q. The cold end: q^components labellings have U = c.
    shift = graph.n_sites * np.log(q) - log_z[0]
    misfit = (graph.components().max() + 1) * np.log(q) - (log_density[-1] + shift)

    # Errors add up along the ladder like a random walk; tied at both ends, it is a bridge.
    steps = np.diff(betas)
    noise = np.array([rung.variance_of_mean for rung in rungs])
    so_far = np.append(0, np.cumsum(steps**2 * (noise[1:] + noise[:-1]) / 2))
    # The coldest rung stands for the rest of the way, through its share of samples with U = c.
    total = so_far[-1] + max(1 / law[-1, -1] - 1, 1e-12) / rungs[-1].counts.sum()
    share = so_far / total
    if abs(misfit) > max(4 * np.sqrt(total), tolerance * log_z[0] + tolerance * shift, 1e-9):
        warnings.warn(
            f"Path sampling missed the known end of log Z by {abs(misfit):.3g} nats: the chains "
            "were not in equilibrium, as happens at a first-order transition. Do not trust the "
            "curve beyond its stderr, least of all near the transition.",
            stacklevel=3,
        )
        total = misfit**2
    stderr = make_interp_spline(betas, np.sqrt(total * share * (1 - share)), k=1)

    # The correction goes in with its slope, or it would show as ripples in Var U.
    slope = misfit * np.gradient(share, betas)
    slope[0] = graph.n_edges / q - mean[0]  # Risser Eq. 16
    curve = _quintic(betas, log_z + shift + misfit * share, mean + slope, variance)
    return curve_of(graph, q, "wham", curve, stderr, float(betas[-1]))


def _pool(rungs: list[Rung]) -> tuple[Array, Array]:
    """The values of U that were seen, and the log of their density of states up to a constant.

    With N samples on each rung k, density(u) = counts(u) / (N sum_k exp(beta_k u - f_k)), and each
    f_k must be the log Z that this density gives at beta_k. Those f minimise a convex function.
    """
    u, place = np.unique(np.concatenate([rung.values for rung in rungs]), return_inverse=True)
    counts = np.bincount(place, np.concatenate([rung.counts for rung in rungs]))
    each = counts.sum() / len(rungs)
    betas, mean, variance = np.array([(r.beta, r.mean, r.variance) for r in rungs]).T
    exponent = np.outer(betas, u)

    # Start from the integral of E[U]. A weak spring holds each gap to it, and so decides
    # wherever two histograms do not overlap.
    h = np.diff(betas)
    start = np.append(0, np.cumsum(h * (mean[1:] + mean[:-1]) / 2 - h**2 * np.diff(variance) / 12))
    gaps = np.diff(np.eye(len(rungs)), axis=0)
    spring = gaps.T @ gaps

    f = start.copy()
    for _ in range(100):  # Newton's method, with f_0 held; it usually takes three steps
        log_sum, owner = _normalise(exponent - f[:, None], axis=0)
        claimed = owner @ counts
        gradient = each - claimed + spring @ (f - start)
        hessian = np.diag(claimed) - (owner * counts) @ owner.T + spring
        move = np.linalg.solve(hessian[1:, 1:], gradient[1:])
        largest = np.abs(np.diff(move, prepend=0)).max()
        if largest < 1e-6:
            return u.astype(float), np.log(counts / each) - log_sum
        f[1:] -= move / max(1, largest)
    raise RuntimeError("The histograms could not be pooled. Try another seed or tolerance.")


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
