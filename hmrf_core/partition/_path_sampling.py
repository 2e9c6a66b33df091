"""log Z by sampling along a ladder of beta."""

import math

import numpy as np
from scipy.interpolate import CubicSpline, make_interp_spline

from hmrf_core import _checks, potts
from hmrf_core._types import Seed
from hmrf_core.errors import InputError
from hmrf_core.graph import Graph
from hmrf_core.partition import _ladder, _wham
from hmrf_core.partition._curve import Curve, curve_of


def path_sampling(
    graph: Graph,
    q: int,
    *,
    method: str = "wham",
    tolerance: float = 5e-4,
    step: float | None = None,
    sweeps: int | None = None,
    rng: Seed = None,
) -> Curve:
    """Estimate log Z from Swendsen-Wang runs, for beta from 0 to at least 4.

    Parameters
    ----------
    method : {"wham", "ratio"}
        "wham" pools the histograms of U from all runs, and ties the curve to its two known ends.
        "ratio" is Risser Eq. 2 as published. It is biased low, badly so on large graphs, and its
        `stderr` shows the scatter but not that bias.
    tolerance : float
        For "wham": the largest relative error to aim at. Half of it costs four times the work.
    step, sweeps : optional
        For "ratio": the ladder's spacing (0.1), and the samples on each rung (100).
    rng : int or numpy.random.Generator, optional

    Warns
    -----
    UserWarning
        If "wham" misses the known end by far more than chance allows. The chains were then out of
        equilibrium, as at a strong first-order transition, and `stderr` is widened to match.

    Examples
    --------
    >>> curve = path_sampling(Graph.lattice((30, 30), periodic=True), 2, rng=0)
    >>> abs(curve(1.0) - 1823.907) < 0.9  # Kaufman's exact value, within 0.05%
    True
    """
    graph = Graph.of(graph)
    q = _checks.whole("q", q)
    tolerance = _checks.number("tolerance", tolerance, positive=True)
    random = _checks.generator(rng)
    if _checks.choice("method", method, ("wham", "ratio")) == "ratio":
        step = _checks.number("step", 0.1 if step is None else step, positive=True)
        sweeps = _checks.whole("sweeps", 100 if sweeps is None else sweeps, least=2)
        return _ratios(graph, q, step, sweeps, random)
    if step is not None or sweeps is not None:
        raise InputError('step and sweeps belong to method="ratio". For "wham", set tolerance.')
    return _wham.anchored_curve(graph, q, _ladder.descend(graph, q, tolerance, random), tolerance)


def _ratios(graph: Graph, q: int, step: float, sweeps: int, rng: np.random.Generator) -> Curve:
    betas = step * np.arange(math.ceil(4 / step - 1e-9) + 1)
    log_z, variance, labels = [graph.n_sites * math.log(q)], [0.0], None
    burn_in = _ladder.burn_in(sweeps)
    for beta in betas[:-1]:
        chain = potts.sample(graph, q, beta, sweeps=burn_in + sweeps, start=labels, rng=rng)
        labels, u = chain.labels, chain.agreements[burn_in:]
        # Eq. 2: Z(beta + step) / Z(beta) is the mean of exp(step * U) over samples at beta
        weights = np.exp(step * (u - u.max()))
        log_z.append(log_z[-1] + step * u.max() + np.log(weights.mean()))
        scatter = weights.var() / weights.mean() ** 2
        variance.append(variance[-1] + scatter * _ladder.autocorrelation_time(weights) / sweeps)
    stderr = make_interp_spline(betas, np.sqrt(variance), k=1)
    return curve_of(graph, q, "ratio", CubicSpline(betas, log_z), stderr, float(betas[-1]))
