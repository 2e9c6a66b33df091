"""Sampling U on a ladder of beta, from cold to hot, with rungs as close as the graph needs."""

import math
from typing import NamedTuple

import numpy as np

from hmrf_core import potts
from hmrf_core._types import Array
from hmrf_core.errors import InputError
from hmrf_core.graph import Graph

_EFFORT = 0.25  # sites times sweeps on a rung, times tolerance squared; set on simulations
_MOST_SWEEPS = 20_000_000


class Rung(NamedTuple):
    """The histogram of U at one beta."""

    beta: float
    values: Array
    counts: Array
    mean: float
    variance: float
    autocorrelation_time: float  # the sweeps that are worth one independent sample


def descend(graph: Graph, q: int, tolerance: float, rng: np.random.Generator) -> list[Rung]:
    """Run each rung from where the last ended. Return the rungs in order of rising beta."""
    n, c = graph.n_sites, graph.n_edges
    if _MOST_SWEEPS * n * tolerance**2 < _EFFORT:
        least = math.sqrt(_EFFORT / (n * _MOST_SWEEPS))
        raise InputError(
            f"tolerance={tolerance:g} would take too many sweeps on {n} sites. "
            f"Ask for {least * 1.05:.2g} or more, or try partition.exact."
        )
    sweeps = max(100, round(_EFFORT / (n * tolerance**2))) if c else 100

    def visit(beta: float, start: Array) -> tuple[Rung, Array]:
        chain = potts.sample(graph, q, beta, sweeps=burn_in(sweeps) + sweeps, start=start, rng=rng)
        u = chain.agreements[-sweeps:]
        counts = np.bincount(u - u.min())
        seen = np.flatnonzero(counts)
        moments = u.mean(), u.var(), autocorrelation_time(u)
        return Rung(beta, seen + u.min(), counts[seen], *moments), chain.labels

    # Start so cold that even on a tree, the loosest graph, most samples have U = c.
    coldest = max(4.0, math.ceil(math.log(1 + c * (q - 1))))
    rung, labels = visit(coldest, np.zeros(n, dtype=np.int32))
    rungs = [rung]
    while rung.beta > 0:
        # A step times the fall in mean U is the square of the histograms' distance, in standard
        # deviations. It also bounds the error of integrating E[U] over the step, so on a graph
        # large enough the histograms may part.
        log_z = max(n * math.log(q) + rung.beta * c / q, rung.beta * c)  # a lower bound
        farthest = max(4.0, tolerance * log_z / 2)
        distance = min(0.05 * math.sqrt(c), math.sqrt(farthest / 2))
        widest = 0.1 + rung.beta / 8
        step = min(widest, distance / math.sqrt(rung.variance)) if rung.variance else widest
        step = rung.beta / math.ceil(rung.beta / step)
        while True:
            below, after = visit(max(rung.beta - step, 0.0), labels)
            if step * (rung.mean - below.mean) <= farthest:
                break
            step /= 2
        rung, labels = below, after
        rungs.append(rung)
    return rungs[::-1]


def burn_in(sweeps: int) -> int:
    """The sweeps to drop after a small change of beta."""
    return min(15 + sweeps // 50, 200)


def autocorrelation_time(trace: Array) -> float:
    """The sum of all autocorrelations, taken in pairs while those are positive (Geyer 1992)."""
    x, size = trace - trace.mean(), len(trace)
    total = -(x @ x)
    for lag in range(0, size // 2, 2):
        pair = x[lag:] @ x[: size - lag] + x[lag + 1 :] @ x[: size - lag - 1]
        if pair <= 0:
            break
        total += 2 * pair
    return max(float(total / (x @ x)), 1.0) if x.any() else 1.0
