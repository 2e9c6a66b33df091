"""Bethe's approximation: treat each site's neighbours as independent once the site is taken out.

Colours 1 to q - 1 stay alike from an ordered start, so a belief is one number: the odds of any one
of them against colour 0. Below, t = exp(-beta) is the weight of an edge that disagrees.
`potts.infer` has the general form, which starts from no order and is several times slower.
"""

import warnings

import numpy as np

from hmrf_core._jit import kernel
from hmrf_core._types import Array
from hmrf_core._workers import batches
from hmrf_core.graph import Graph

_MOST_SWEEPS = 100_000


def log_z(graph: Graph, q: int, betas: Array) -> Array:
    """Run belief propagation at each beta, and add up Bethe's free energy."""
    starts, neighbours = graph.neighbours
    # Slot e belongs to site owner[e] and faces neighbours[e]; `back[e]` is the slot facing it.
    owner = np.repeat(np.arange(graph.n_sites), np.diff(starts))
    back = np.lexsort((owner, neighbours))
    values = np.empty(len(betas))
    for k, beta in enumerate(betas):
        t = np.exp(-min(beta, 700.0))
        heard, r, belief = np.full(len(owner), t), np.zeros(len(owner)), np.ones(graph.n_sites)
        spans = batches(_MOST_SWEEPS, 4 * len(owner))
        if not any(_propagate(starts, back, q, t, heard, r, belief, *span) for span in spans):
            warnings.warn(f"Belief propagation did not converge at beta = {beta}.", stacklevel=4)
        # log Z = sum over sites of log Z_i, less the sum over edges of log Z_ij
        sites = np.log1p((q - 1) * belief).sum() + np.log1p((q - 1) * t * r).sum()
        pairs = r * r[back] * (1 + (q - 2) * t) + t * (r + r[back])
        values[k] = beta * graph.n_edges + sites - np.log1p((q - 1) * pairs).sum() / 2
    return values


@kernel
def _propagate(
    starts: Array, back: Array, q: int, t: float, heard: Array, r: Array, belief: Array,
    begin: int, end: int,
) -> bool:  # fmt: skip
    """Update in place what each slot hears, and `r`: its site's belief without that message."""
    n = len(belief)
    for sweep in range(begin, end):
        change = 0.0
        for step in range(n):
            i = n - 1 - step if sweep % 2 else step  # to and fro, so a chain needs two sweeps
            product = 1.0
            for e in range(starts[i], starts[i + 1]):
                r[e] = product
                product *= heard[e]
            belief[i], product = product, 1.0
            for e in range(starts[i + 1] - 1, starts[i] - 1, -1):
                r[e] *= product
                product *= heard[e]
                message = (t + r[e] * (1 + (q - 2) * t)) / (1 + (q - 1) * t * r[e])
                change = max(change, abs(message - heard[back[e]]))
                heard[back[e]] = message
        if change < 1e-10:
            return True
    return False
